#include "spectrum/spectra.hpp"

#include <Spectra/SymEigsSolver.h>

#include <algorithm>
#include <stdexcept>

namespace kernstop {
namespace {

constexpr Eigen::Index most_restarts = 60;

struct Operator {
  using Scalar = double;

  Eigen::Index rows() const { return order; }
  Eigen::Index cols() const { return order; }
  void perform_op(const double* in, double* out) const {
    in_product = true;
    product(in, out);
    in_product = false;
  }

  const MatrixProduct& product;
  Eigen::Index order;
  mutable bool in_product = false;  ///< Tells our own exceptions from Spectra's.
};

}  // namespace

std::size_t krylov_size(std::size_t order, std::size_t count) {
  // A kernel's eigenvalues fall fast, so fewer spare vectors serve than the usual `count`.
  return std::min(order, count + std::max<std::size_t>(10, count / 3));
}

std::vector<double> spectra_vectors(const MatrixProduct& product, std::span<const double> start,
                                    std::size_t count, double tolerance) {
  count = std::min(count, start.size() - 1);
  Operator matrix{product, static_cast<Eigen::Index>(start.size())};
  try {
    Spectra::SymEigsSolver<Operator> solver(
        matrix, static_cast<Eigen::Index>(count),
        static_cast<Eigen::Index>(krylov_size(start.size(), count)));
    solver.init(start.data());
    solver.compute(Spectra::SortRule::LargestAlge, most_restarts, tolerance);
    const Eigen::MatrixXd vectors = solver.eigenvectors();
    return {vectors.data(), vectors.data() + vectors.size()};
  } catch (const std::bad_alloc&) {
    throw;
  } catch (const std::exception&) {
    if (matrix.in_product) throw;
    return {};
  }
}

}  // namespace kernstop
