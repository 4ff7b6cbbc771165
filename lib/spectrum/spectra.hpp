#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

namespace kernstop {

/// Writes a symmetric operator times `in` to `out`.
using MatrixProduct = std::function<void(const double* in, double* out)>;

/// The size of the Krylov basis that is kept to find `count` pairs.
std::size_t krylov_size(std::size_t order, std::size_t count);

/// What Spectra offers as the leading `count` eigenvectors, one after another: possibly fewer, or
/// none, and possibly wrong. Only this function sees Spectra and Eigen.
std::vector<double> spectra_vectors(const MatrixProduct& product, std::span<const double> start,
                                    std::size_t count, double tolerance);

}  // namespace kernstop
