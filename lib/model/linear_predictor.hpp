#pragma once

#include "model/problem.hpp"

namespace kernstop {

/// The null model's fitted value for one response, on the scale of the link and with the offset.
/// Absorbed levels are left out, since each holds the noise of its own rows. Threads may share it.
class LinearPredictor {
 public:
  /// The problem must outlive it.
  LinearPredictor(const Problem& problem, std::size_t response);

  /// Writes a value for each of at most a tile of rows, which need not be the problem's own.
  void write(const RawRows& rows, double* out) const;
  /// The same for d mu / d eta, which is 1 for the identity link.
  void write_slopes(const RawRows& rows, double* out) const;

 private:
  const Problem* problem_;
  arma::vec coefficients_;
  double constant_;
};

}  // namespace kernstop
