#pragma once

#include <armadillo>

#include "calibration/noise_model.hpp"

namespace kernstop {

/// The coefficients, on its dictionary, of the departure f = U diag(g) U'r that a test fitted.
arma::vec fitted_departure(const Problem& problem, std::size_t response, const Filtered& filtered);

/// The residual r at any rows.
arma::vec residuals_at(const Problem& problem, std::size_t response, const RawRows& rows);

/// A function on a dictionary, at any rows.
arma::vec values_at(const Problem& problem, const Dictionary& dictionary,
                    const arma::vec& coefficients, const RawRows& rows);

}  // namespace kernstop
