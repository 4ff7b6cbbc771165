#pragma once

#include "kernel/features.hpp"
#include "kernstop/fit.hpp"

namespace kernstop {

/// The null model of the problem's one response, plus a combination of the dictionary's entries in
/// the units of the response or its link.
Model assemble(const Problem& problem, const Dictionary& dictionary, arma::vec coefficients);

}  // namespace kernstop
