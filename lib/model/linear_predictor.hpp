#pragma once

#include "model/problem.hpp"
#include "simd/dense.hpp"

namespace kernstop {

/// The null model's fitted value for one response, offset included. Threads may share it.
class LinearPredictor {
 public:
  /// The problem must outlive it.
  LinearPredictor(const Problem& problem, std::size_t response);

  /// Writes a value for each of at most a tile of rows, which need not be the problem's own.
  void write(const RawRows& rows, double* out) const;

 private:
  const Problem* problem_;
  simd::PackedMatrix coefficients_;
  double constant_;
};

}  // namespace kernstop
