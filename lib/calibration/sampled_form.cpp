#include "calibration/sampled_form.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace kernstop {
namespace {

constexpr std::uint64_t rows_drawn = 32768;
constexpr std::size_t probe_count = simd::PackedMatrix::band_columns;
constexpr std::size_t least_sampled_width = 48;
/// Added to each variance, so that a row with no residual still has a chance.
constexpr double variance_cushion = 0.1;

/// The squared norm of a row times this is that of the row itself, on average.
arma::mat probe_mixture(const Context& context, std::size_t width) {
  Random random = context.random(Draw::probes);
  arma::mat mixture(width, probe_count);
  for (double& each : mixture) each = random.normal() / std::sqrt(probe_count);
  return mixture;
}

}  // namespace

bool SampledForm::suits(const Problem& problem, const PairForm& form) {
  return takes(problem, Shortcut::sampled_noise) && problem.n() >= 2 * rows_drawn &&
         !problem.filter && form.dictionary().functions.empty() &&
         form.width() >= least_sampled_width;
}

SampledForm::SampledForm(const Problem& problem, const PairForm& form, std::size_t responses)
    : directions_(form.directions()),
      probes_(form.combinations(probe_mixture(problem.context, form.width()))),
      rate_(rows_drawn / (1 + variance_cushion) / form.trace()),
      random_(problem.context.random(Draw::noise_sample)),
      dimension_(problem.dimension()),
      null_rank_(problem.null_rank()),
      waiting_(responses) {}

void SampledForm::add(const Tile& tile, simd::ConstView noise, simd::Panel& scratch,
                      std::vector<PairSums>& sums) {
  double guesses[simd::tile_rows];
  double draws[simd::tile_rows];
  const double no_floor[simd::tile_rows] = {};
  const simd::View probed = scratch.resize(tile.count, probe_count);
  probes_.write(tile, probed);
  simd::row_dots(probed, probed, guesses);
  for (std::size_t i = 0; i < tile.count; ++i) draws[i] = random_.uniform_at(tile.first + i);

  for (std::size_t j = 0; j < sums.size(); ++j) {
    const double* r = tile.residuals[j];
    const double* v = noise[j];
    const double* f = noise.columns > sums.size() ? noise[sums.size() + j] : no_floor;
    // The guesses give the linear sums over all rows, and the sample only corrects them.
    sums[j].centre += simd::dot(guesses, v, probed.rows);
    sums[j].shift += simd::dot(guesses, r, probed.rows);
    sums[j].floor += simd::dot(guesses, f, probed.rows);
    Waiting& waiting = waiting_[j];
    const simd::View kept =
        waiting.panel.resize(simd::tile_rows, coordinates + dimension_ + null_rank_);
    for (std::size_t i = 0; i < tile.count; ++i) {
      const double chance = rate_ * guesses[i] * (v[i] + variance_cushion);
      if (draws[i] >= chance) continue;
      const std::size_t at = waiting.count++;
      kept[root_weight][at] = tile.root_weights[i];
      kept[residual][at] = r[i];
      kept[variance][at] = v[i];
      kept[floor][at] = f[i];
      kept[guess][at] = guesses[i];
      kept[weight][at] = 1 / std::min(chance, 1.0);
      for (std::size_t c = 0; c < dimension_; ++c) kept[coordinates + c][at] = tile.x[c][i];
      for (std::size_t c = 0; c < null_rank_; ++c) {
        kept[coordinates + dimension_ + c][at] = tile.basis[c][i];
      }
      if (waiting.count == simd::tile_rows) add_waiting(waiting, scratch, sums[j]);
    }
  }
}

void SampledForm::finish(simd::Panel& scratch, std::vector<PairSums>& sums) {
  for (std::size_t j = 0; j < sums.size(); ++j) {
    if (waiting_[j].count > 0) add_waiting(waiting_[j], scratch, sums[j]);
  }
}

void SampledForm::add_waiting(Waiting& waiting, simd::Panel& scratch, PairSums& sums) {
  const std::size_t count = std::exchange(waiting.count, 0);
  const simd::View kept = waiting.panel.resize(count, coordinates + dimension_ + null_rank_);
  for (std::size_t c = 0; c < kept.columns; ++c)
    std::fill(kept[c] + count, kept[c] + kept.rows, 0.0);
  const std::size_t width = directions_.size();
  const simd::View all = scratch.resize(count, 2 + width);
  const simd::View factor = all.slice(2, width);
  double* diagonal = all[0];
  double* scales = all[1];
  directions_.write({0, count, kept.slice(coordinates, dimension_), kept[root_weight],
                     kept.slice(coordinates + dimension_, null_rank_), kept.slice(residual, 1)},
                    factor);
  simd::row_dots(factor, factor, diagonal);
  for (std::size_t i = 0; i < all.rows; ++i) {
    const double w = kept[weight][i];
    const double v = kept[variance][i];
    const double error = diagonal[i] - kept[guess][i];
    const double term = w * diagonal[i] * v;
    sums.centre += w * error * v;
    sums.shift += w * error * kept[residual][i];
    sums.floor += w * error * kept[floor][i];
    sums.own_terms += w * diagonal[i] * diagonal[i];
    sums.squares += term * term;
    sums.cubes += term * term * term;
    sums.sampling_variance += w * (w - 1) * (error * v) * (error * v);
    scales[i] = std::sqrt(w * v);
  }
  simd::scale_rows(factor, scales, factor);
  simd::add_symmetric_product(factor, factor, sums.gram.memptr());
}

}  // namespace kernstop
