#pragma once

// A score with two possible values, as of a 0/1 response or a quantile, has its whole law settled
// by its mean. With few rows that serves better than the residuals, which say little of the
// variance where one value is rare.

#include "noise/noise_model.hpp"

namespace kernstop {

/// Whether the model gives that law, and the rows are few and independent.
bool has_binary_noise(const Scores& model);

/// For the model's one response.
std::vector<std::optional<Calibrated>> calibrate_binary(const Scores& model,
                                                        std::span<const Filtered> filtered);

}  // namespace kernstop
