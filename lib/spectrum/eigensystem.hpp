#pragma once

#include <armadillo>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "kernel/features.hpp"
#include "kernstop/spectrum.hpp"
#include "model/problem.hpp"

namespace kernstop {

/// What every solver returns. Nothing that follows needs to know which one ran.
struct Eigensystem {
  KernelSpectrum summary;
  /// The unit eigenvectors u, as functions of a row: a column of coefficients for each eigenvalue.
  Dictionary dictionary;
  arma::mat coefficients;
  /// u'r: a row for each eigenvalue, a column for each response of the problem.
  arma::mat scores;
  /// The size of the large arrays that the solver needed.
  std::uint64_t bytes = 0;
};

/// The total step eta at which a spectrum will be read. Eigenvalues well below 1 / eta do not
/// matter.
using Horizon = std::function<double(const Spectrum&)>;

/// How far an approximate solver must go.
struct Demand {
  Horizon horizon;
  double tolerance = 0;
  std::size_t max_rank = 0;
  bool rank_is_fixed = false;  ///< Go on to `max_rank`, whatever the tolerance.
  Landmarks landmarks = Landmarks::pivoted;

  /// The residual trace at which the effective degrees of freedom are known to the tolerance.
  double allowed_trace(const Spectrum& spectrum) const;
};

/// Eigenvalues below this share of the unprojected kernel's trace are rounding error.
inline constexpr double eigenvalue_resolution = 1e-13;

/// A result lists at least this many eigenvalues, where that many exist.
inline constexpr std::size_t eigenvalues_reported = 6;

/// Whether the context allows a shortcut, and the problem has a size at which it pays.
bool takes(const Problem& problem, Shortcut shortcut);

/// A summary with the kernel and the sizes filled in, and no eigenvalues yet.
KernelSpectrum blank_summary(const Problem& problem, const KernelFunction& kernel, Solver solver);

/// Decomposes each kernel with the solver that the options name or imply. A kernel of which the
/// null model leaves nothing gets no eigenvalues.
std::vector<Eigensystem> decompose(const Problem& problem, std::span<const KernelFunction> kernels,
                                   const Options& options, const Horizon& horizon);

}  // namespace kernstop
