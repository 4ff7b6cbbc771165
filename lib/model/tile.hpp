#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "model/problem.hpp"
#include "simd/dense.hpp"

namespace kernstop {

struct Unfiltered;

/// A tile of rows as the kernel and the null model see them. Padding rows have weight zero.
struct Tile {
  std::uint64_t first = 0;  ///< The first row's number among the rows of all processes.
  std::size_t count = 0;
  simd::ConstView x;
  const double* root_weights = nullptr;
  simd::ConstView basis;      ///< Q
  simd::ConstView residuals;  ///< r, for each response asked for. These columns follow Q's.
  RawRows raw{};              ///< The rows as read, if the tile was made from any.
  /// Set if the problem has a filter: how to make further columns of this tile.
  const Unfiltered* unfiltered = nullptr;
  /// d mu / d eta for each row, unless the model is linear. It brings a residual from the scale of
  /// the link to that of the response.
  const double* slopes = nullptr;

  simd::ConstView basis_and_residuals() const {
    return {basis.data, basis.rows, basis.columns + residuals.columns};
  }
};

/// Turns rows as read into tiles. A tile lasts until the next is made.
class TileMaker {
 public:
  TileMaker(const Problem& problem, std::span<const std::size_t> responses);

  Tile operator()(const RawRows& rows);

 private:
  const Problem* problem_;
  std::vector<std::size_t> responses_;
  simd::PackedMatrix to_basis_;
  simd::PackedMatrix explained_;
  simd::Panel panel_;
};

/// The responses that have no defect.
std::vector<std::size_t> testable_responses(const Problem& problem);

}  // namespace kernstop
