#pragma once

// What results say of the null model.

#include <span>

#include "kernstop/test.hpp"
#include "model/problem.hpp"

namespace kernstop {

/// Completes the results of tests on this problem.
void add_null_models(const Problem& problem, std::span<TestResult> results);

}  // namespace kernstop
