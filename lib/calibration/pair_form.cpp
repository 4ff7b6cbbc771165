#include "calibration/pair_form.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "support/require.hpp"

namespace kernstop {
namespace {

/// With so many directions the skewness is small, and a bound on it serves as well.
constexpr std::size_t least_wide = 48;

double dot(const double* a, const double* b, std::size_t count) {
  return std::transform_reduce(a, a + count, b, 0.0);
}

}  // namespace

PairForm::PairForm(const Context& context, const Filtered& filtered)
    : shares_(filtered.leading_shares() / filtered.shares[0]),
      leading_share_(filtered.shares[0]),
      system_(filtered.system),
      directions_(system_->dictionary, triangular_coefficients(context)) {}

void PairForm::centre_on(const Problem& problem, const arma::mat& basis) {
  const arma::vec diagonal = collect_tiles(
      problem, {}, "centring the statistic", 1,
      [directions = directions_, panel = simd::Panel()](const Tile& tile, simd::View out) mutable {
        const simd::View w = panel.resize(tile.count, directions.size());
        directions.write(tile, w);
        simd::row_dots(w, w, out[0]);
      });
  centring_ = std::make_shared<const Centring>(centre(basis, diagonal));
  has_second_ = !takes(problem, Shortcut::sampled_noise) || shares_.n_elem < least_wide;
}

Features PairForm::combinations(const arma::mat& mixture) const {
  return {dictionary(),
          system_->coefficients.head_cols(shares_.n_elem) * (mixture.each_col() % shares_)};
}

PairSums PairForm::zero() const {
  const std::size_t second = has_second_ ? width() : 0;
  return {arma::zeros(width(), width()), arma::zeros(second, second)};
}

void PairForm::add(const Tile& tile, simd::ConstView noise, simd::Panel& scratch,
                   std::vector<PairSums>& sums) {
  const simd::View all = scratch.resize(tile.count, 3 + 2 * width());
  const simd::View factor = all.slice(3, width());
  const simd::View scaled = all.slice(3 + width(), width());
  double* diagonal = all[0];
  double* weights = all[1];
  double* terms = all[2];
  const simd::View directions = factor.slice(0, shares_.n_elem);
  directions_.write(tile, directions);
  simd::row_dots(directions, directions, diagonal);
  for (std::size_t j = 0; j < sums.size(); ++j) {
    sums[j].shift += dot(diagonal, tile.residuals[j], tile.count);
    if (noise.columns > sums.size())
      sums[j].floor += dot(diagonal, noise[sums.size() + j], tile.count);
  }
  const double own_terms =
      dot(diagonal, centring_ ? &centring_->weights[tile.first] : diagonal, tile.count);
  write_centring(tile, factor, diagonal, all.slice(1, 1));
  for (std::size_t j = 0; j < sums.size(); ++j) {
    const double* v = noise[j];
    const double* r = tile.residuals[j];
    double centre = 0;
    double squares = 0;
    double cubes = 0;
#pragma omp simd reduction(+ : centre, squares, cubes)
    for (std::size_t i = 0; i < all.rows; ++i) {
      terms[i] = diagonal[i] * v[i];
      // Whatever of the diagonal the weights have not removed is estimated from v.
      centre += weights[i] * (r[i] * r[i] - v[i]) + terms[i];
      squares += terms[i] * terms[i];
      cubes += terms[i] * terms[i] * terms[i];
    }
    sums[j].own_terms += own_terms;
    sums[j].centre += centre;
    sums[j].squares += squares;
    sums[j].cubes += cubes;
    simd::scale_rows(factor, v, scaled);
    simd::add_symmetric_product(scaled, factor, sums[j].gram.memptr());
    if (!has_second_) continue;
    simd::scale_rows(scaled, terms, scaled);
    simd::add_symmetric_product(scaled, factor, sums[j].second.memptr());
  }
}

void PairForm::add(const Nodes& nodes, simd::Panel& scratch, std::vector<PairSums>& sums) {
  const simd::View all = scratch.resize(nodes.tile.count, 1 + 2 * width());
  const simd::View factor = all.slice(1, width());
  const simd::View scaled = all.slice(1 + width(), width());
  double* diagonal = all[0];
  directions_.write(nodes.tile, factor);
  simd::row_dots(factor, factor, diagonal);
  for (std::size_t j = 0; j < sums.size(); ++j) {
    const simd::ConstView v = nodes.weights.slice(2 + node_columns * j, node_columns);
    const simd::ConstView totals = nodes.cell_totals.slice(2 + node_columns * j, node_columns);
    for (std::size_t i = 0; i < nodes.tile.count; ++i) {
      const double d = diagonal[i];
      sums[j].own_terms += nodes.weights[1][i] * d * d;
      sums[j].centre += v[0][i] * d;
      sums[j].shift += v[3][i] * d;
      sums[j].squares += v[1][i] * d * d;
      sums[j].cubes += v[2][i] * d * d * d;
      sums[j].error_scale += totals[1][i] * d * d;
    }
    if (const std::size_t floor = 2 + node_columns * sums.size() + j;
        floor < nodes.weights.columns) {
      sums[j].floor += dot(diagonal, nodes.weights[floor], nodes.tile.count);
    }
    simd::scale_rows(factor, v[0], scaled);
    simd::add_symmetric_product(scaled, factor, sums[j].gram.memptr());
  }
}

std::optional<RobustLaw> PairForm::law(std::size_t response, const PairSums& sums,
                                       const NoiseShape& shape) const {
  // The cumulants of the sum over pairs are those of the full form, less its diagonal terms.
  const arma::mat gram = arma::symmatu(sums.gram);
  const arma::mat product = swap_blocks(gram);
  const double full_variance = 2 * arma::accu(product % product.t());
  const double variance = full_variance - 2 * sums.squares;
  if (!(variance > 1e-11 * full_variance)) return std::nullopt;
  const arma::mat square = product * product;
  // Without the second Gram matrix a lower bound stands in, which overstates the skewness.
  const double mixed =
      has_second_ ? arma::accu(swap_blocks(product.t()) % arma::symmatu(sums.second)) : sums.cubes;
  const double third = 8 * (arma::accu(square % product.t()) - 3 * mixed + 2 * sums.cubes);
  const double rounding = 1e-14 * std::pow(full_variance, 1.5);

  const std::size_t k = shares_.n_elem;
  const double statistic =
      arma::accu(arma::square(shares_ % system_->scores.col(response).head(k)));
  arma::vec weights;
  require<NumericalError>(arma::eig_sym(weights, gram.submat(0, 0, arma::size(k, k))),
                          "the robust covariance could not be decomposed");
  const double inflation = hidden_noise(sums, variance, shape);
  const double sd = inflation * std::sqrt(variance + sums.sampling_variance);
  RobustLaw law = matched_law(weights, (statistic - sums.centre) / sd,
                              (third + rounding) / std::pow(variance, 1.5));
  law.slope /= sd * leading_share_ * leading_share_;
  law.inflation = inflation;
  law.noise = arma::accu(weights) / trace();
  law.excess = (statistic - sums.centre) * leading_share_ * leading_share_;
  return law;
}

double PairForm::hidden_noise(const PairSums& sums, double variance,
                              const NoiseShape& shape) const {
  const double unit_variance = 2 * (arma::accu(arma::pow(shares_, 4)) - sums.own_terms);
  if (!(unit_variance > 0)) return 1;
  // The constant v that would give the statistic this variance.
  const double level = std::sqrt(variance / unit_variance);
  // The slope of r^2 on r is the skewness, so a shift away from the long tail lowers v by this.
  const double hidden = -shape.skewness * sums.shift / trace();
  const double unhidden = std::min(level + hidden, shape.pooled);
  return std::max({level, unhidden, sums.floor / trace()}) / level;
}

arma::mat PairForm::triangular_coefficients(const Context& context) const {
  const arma::mat coefficients =
      system_->coefficients.head_cols(shares_.n_elem) * arma::diagmat(shares_);
  arma::mat rotation;
  arma::mat triangle;
  require<NumericalError>(arma::qr_econ(rotation, triangle, coefficients.t()),
                          "the filtered eigenvectors could not be decomposed");
  broadcast(context, triangle);
  return triangle.t();
}

void PairForm::write_centring(const Tile& tile, simd::View factor, double* diagonal,
                              simd::View weights) {
  const std::size_t k = shares_.n_elem;
  const std::size_t p = null_columns();
  std::fill_n(weights[0], weights.rows, 0.0);
  if (!centring_) return;
  const simd::View partner = factor.slice(k + p, p);
  const std::size_t n = centring_->weights.n_elem;
  simd::copy(tile.basis, factor.slice(k, p));
  if (p > 0) simd::load(centring_->partner.memptr() + tile.first, n, tile.count, partner);
  simd::load(centring_->weights.memptr() + tile.first, n, tile.count, weights);
  double dots[simd::tile_rows];
  simd::row_dots(tile.basis, partner, dots);
  for (std::size_t i = 0; i < factor.rows; ++i) diagonal[i] += 2 * dots[i];
}

arma::mat PairForm::swap_blocks(arma::mat matrix) const {
  const std::size_t k = shares_.n_elem;
  for (std::size_t j = 0; j < null_columns(); ++j) matrix.swap_rows(k + j, k + null_columns() + j);
  return matrix;
}

}  // namespace kernstop
