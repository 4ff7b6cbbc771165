#pragma once

// One p-value from the tests of the joint kernels and of the terms.

#include "explain/explanation.hpp"

namespace kernstop {

/// A natural logarithm for each kernel; empty where it says nothing.
using LogPValues = std::vector<std::optional<double>>;

/// Sets each component's p-value and the leading component. Returns the logarithm of the joint
/// kernels' combined p-value, unless none of them has one.
std::optional<double> judge_kernels(const LogPValues& log_p, TestResult& result);

/// Combines that with the leaders in `tests`, and marks the strongest leader.
double combine_with_terms(const Scores& model, double joint_log_p, Tests& tests,
                          const TestResult& result);

/// Sets the result's p-value, which allows for the model's other parts.
void give_verdict(double log_p, TestResult& result);

}  // namespace kernstop
