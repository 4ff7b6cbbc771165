#pragma once

// A 0/1 response's mean settles its whole law. With few rows that serves better than the residuals,
// which say little of the variance where events are rare.

#include "calibration/noise_model.hpp"

namespace kernstop {

/// Whether this is a binomial model of a few hundred unweighted rows that are each 0 or 1.
bool has_binary_noise(const Problem& problem);

/// For the problem's one response.
std::vector<std::optional<Calibrated>> calibrate_binary(const Problem& problem,
                                                        std::span<const Filtered> filtered);

}  // namespace kernstop
