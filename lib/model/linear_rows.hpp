#pragma once

// Rows as read become rows of a least-squares problem here, whatever the model.

#include <span>

#include "model/distribution.hpp"
#include "model/problem.hpp"

namespace kernstop {

/// Where a tile's rows go. The rows that pad the tile get zeros.
struct LinearRows {
  double* root_weights;
  double* slopes;      ///< d mu / d eta; written only if the problem has a linearisation.
  simd::View columns;  ///< The design's and then the responses, each times the root weight.
};

void write_linear_rows(const Problem& problem, const RawRows& rows,
                       std::span<const std::size_t> responses, const LinearRows& out);
/// The same, but not centred within absorbed levels.
void write_uncentred_rows(const Problem& problem, const RawRows& rows,
                          std::span<const std::size_t> responses, const LinearRows& out);

/// A row's weight as it was given, or 1.
inline double prior_weight(const Layout& layout, const double* row) {
  return layout.weight ? row[*layout.weight] : 1;
}

/// Writes the offset, on the scale of the link, plus the
/// design times the coefficients. `design` has no weights.
void write_eta(const Problem& problem, const RawRows& rows, simd::ConstView design,
               std::span<const double> coefficients, double* out);

}  // namespace kernstop
