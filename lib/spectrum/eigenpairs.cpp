#include "spectrum/eigenpairs.hpp"

#include <algorithm>

#include "kernel/function.hpp"
#include "spectrum/spectra.hpp"
#include "support/require.hpp"

namespace kernstop {
namespace {

/// An eigenvalue's error is at most its pair's residual, and in practice about the square of it.
constexpr double residual_allowed = 1e-7;
constexpr double residual_requested = 1e-8;
constexpr std::size_t probe_steps = 16;
constexpr int subspace_steps = 8;
constexpr int most_attempts = 4;

arma::mat as_columns(const std::vector<double>& values, std::size_t rows) {
  return {values.data(), rows, values.size() / rows};
}

/// An orthonormal basis of the directions that stand clear of rounding error.
arma::mat orthonormal(const arma::mat& block) {
  arma::mat left;
  arma::vec singular;
  arma::mat right;
  if (block.empty() || !block.is_finite() ||
      !arma::svd_econ(left, singular, right, block, "left")) {
    return arma::mat(block.n_rows, 0);
  }
  return left.head_cols(arma::accu(singular > 1e-8 * singular[0]));
}

arma::vec ritz_values(const arma::mat& basis, const arma::mat& image, arma::mat& rotation) {
  arma::vec values;
  require<NumericalError>(arma::eig_sym(values, rotation, arma::symmatu(basis.t() * image)),
                          "the Lanczos solver's projected matrix could not be decomposed");
  return values;
}

}  // namespace

Eigenpairs::Eigenpairs(Operator matrix, Random random)
    : matrix_(std::move(matrix)), random_(random), vectors_(matrix_.order, 0) {}

double Eigenpairs::remaining_trace() const {
  const double remaining = matrix_.trace - arma::accu(values_);
  return remaining > matrix_.resolution ? remaining : 0;
}

arma::mat Eigenpairs::deflate(arma::mat block) const {
  block -= vectors_ * (vectors_.t() * block);
  return block;
}

arma::mat Eigenpairs::random_block(std::size_t columns) {
  arma::mat block(matrix_.order, columns, arma::fill::none);
  for (double& value : block) value = random_.normal();
  return deflate(std::move(block));
}

bool Eigenpairs::keep_verified(arma::mat& block) {
  // Twice, because the first basis magnifies what is left of the kept pairs.
  arma::mat basis = orthonormal(deflate(std::move(block)));
  basis = orthonormal(deflate(std::move(basis)));
  block = basis.empty() ? basis : deflate(matrix_.times(basis));
  if (basis.empty()) return false;
  arma::mat rotation;
  const arma::vec values = ritz_values(basis, block, rotation);
  basis *= rotation;
  block *= rotation;
  std::vector<arma::uword> verified;
  for (arma::uword j = 0; j < values.n_elem; ++j) {
    const double residual = arma::norm(block.col(j) - values[j] * basis.col(j));
    if (values[j] > matrix_.resolution &&
        residual <= residual_allowed * values[j] + matrix_.resolution / 10) {
      verified.push_back(j);
    }
  }
  const arma::uvec kept(verified);
  values_ = arma::join_cols(values_, values(kept));
  vectors_ = arma::join_rows(vectors_, basis.cols(kept));
  const arma::uvec order = arma::stable_sort_index(values_, "descend");
  values_ = arma::vec(values_(order));
  vectors_ = arma::mat(vectors_.cols(order));
  return !verified.empty();
}

void Eigenpairs::extend(std::size_t count) {
  // Spectra's breakdown thresholds are absolute, so the operator is scaled to trace 1. Its
  // tolerance is relative, so a shift lets eigenvalues at rounding level converge too.
  const double scale = 1 / std::max(remaining_trace(), matrix_.resolution);
  const double shift = matrix_.resolution / 100 / residual_requested;
  const MatrixProduct product = [&](const double* in, double* out) {
    const arma::vec vector(in, matrix_.order);
    const arma::vec image = scale * (deflate(matrix_.times(deflate(vector))) + shift * vector);
    std::copy(image.begin(), image.end(), out);
  };
  const std::size_t left = matrix_.order - values_.n_elem;
  for (int attempt = 0; attempt < most_attempts; ++attempt) {
    arma::mat block = as_columns(
        spectra_vectors(product, random_block(1), count, residual_requested), matrix_.order);
    if (keep_verified(block)) return;
    // Spectra fails where the rank is low, which is just where subspace iteration ends at once.
    block = random_block(krylov_size(left, count));
    for (int step = 0; step < subspace_steps; ++step) {
      if (keep_verified(block)) return;
    }
    // Both are slow to split a tight cluster, unless their basis holds all of it.
    count = std::min(left, 2 * krylov_size(left, count));
  }
  fail<NumericalError>(
      "the Lanczos solver could not verify an eigenpair beyond the first {}; use the exact or the "
      "nystrom solver",
      values_.n_elem);
}

double Eigenpairs::probe() {
  if (values_.n_elem == matrix_.order) return 0;
  arma::mat basis(matrix_.order, 0);
  arma::mat image(matrix_.order, 0);
  arma::vec next = arma::normalise(random_block(1));
  while (basis.n_cols < std::min<std::size_t>(probe_steps, matrix_.order - values_.n_elem)) {
    basis.insert_cols(basis.n_cols, next);
    next = deflate(matrix_.times(next));
    image.insert_cols(image.n_cols, next);
    const double size = arma::norm(next);
    for (int sweep = 0; sweep < 2; ++sweep) next = deflate(next - basis * (basis.t() * next));
    if (arma::norm(next) <= 1e-10 * size) break;  // The subspace is invariant.
    next = arma::normalise(next);
  }
  arma::mat rotation;
  const arma::vec values = ritz_values(basis, image, rotation);
  if (values.min() < -1e4 * matrix_.resolution) refuse_indefinite_kernel();
  return values.max() > 2 * matrix_.resolution ? values.max() : 0;
}

}  // namespace kernstop
