#include "calibration/binary_noise.hpp"

#include <algorithm>
#include <cmath>

#include "calibration/centring.hpp"
#include "calibration/matched_law.hpp"
#include "model/distribution.hpp"
#include "model/linear_predictor.hpp"
#include "model/linear_rows.hpp"

namespace kernstop {
namespace {

/// The third cumulant takes every pair of rows. The problem's sample holds this many in full.
constexpr std::uint64_t most_binary_rows = 512;
constexpr double least_probability = 1e-9;

/// The third moment of each row's Pearson residual.
arma::vec skewnesses(const Problem& problem) {
  const LinearPredictor eta(problem, 0);
  const Link link = problem.family.effective_link();
  return collect_tiles(
      problem, {}, "estimating the noise", 1, [&](const Tile& tile, simd::View out) {
        eta.write(tile.raw, out[0]);
        for (double& each : std::span(out[0], tile.count)) {
          const double mean =
              std::clamp(mean_at(link, each).value, least_probability, 1 - least_probability);
          each = (1 - 2 * mean) / std::sqrt(mean * (1 - mean));
        }
      });
}

}  // namespace

bool has_binary_noise(const Problem& problem) {
  const Layout& layout = problem.data.layout();
  const RawRows rows = problem.sample();
  if (problem.family.kind != Family::Kind::binomial || problem.filter || layout.is_predicted ||
      problem.n() > std::min<std::uint64_t>(most_binary_rows, rows.count)) {
    return false;
  }
  for (std::size_t i = 0; i < rows.count; ++i) {
    const double y = rows[i][layout.first_response];
    if ((y != 0 && y != 1) || prior_weight(layout, rows[i]) != 1) return false;
  }
  return true;
}

std::vector<std::optional<Calibrated>> calibrate_binary(const Problem& problem,
                                                        std::span<const Filtered> filtered) {
  const std::size_t only = 0;
  const std::size_t p = problem.null_rank();
  const arma::mat sides = collect_tiles(
      problem, {&only, 1}, "centring the statistic", p + 1,
      [](const Tile& tile, simd::View out) { simd::copy(tile.basis_and_residuals(), out); });
  const arma::mat basis = sides.head_cols(p);
  const double unit = problem.residual_unit(only) * problem.root_mean_weight();
  const arma::vec pearson = unit * sides.col(p);
  const arma::vec skewness = skewnesses(problem);

  std::vector<std::optional<Calibrated>> laws;
  for (const Filtered& each : filtered) {
    const arma::vec shares = each.leading_shares();
    arma::mat coefficients =
        each.system->coefficients.head_cols(shares.n_elem) * arma::diagmat(shares);
    broadcast(problem.context, coefficients);
    const arma::mat w = collect_tiles(
        problem, {}, "calibrating", shares.n_elem,
        [directions = Features(each.system->dictionary, coefficients)](
            const Tile& tile, simd::View out) mutable { directions.write(tile, out); });
    const arma::mat partner = centre(basis, arma::sum(arma::square(w), 1)).partner;
    arma::mat b = arma::join_rows(w, basis, partner) * arma::join_rows(w, partner, basis).t();
    b.diag().zeros();

    const double variance = 2 * arma::dot(b, b);
    if (!(variance > 1e-11 * arma::accu(arma::pow(shares, 4)))) {
      laws.emplace_back();
      continue;
    }
    const arma::mat square = b * b.t();
    const arma::mat cubed_entries = b % arma::square(b);
    const double third =
        8 * arma::dot(b, square) + 4 * arma::dot(skewness, arma::vec(cubed_entries * skewness));
    const double statistic = arma::dot(pearson, arma::vec(b * pearson));
    const double sd = std::sqrt(variance);
    RobustLaw law = matched_law(arma::square(shares), statistic / sd, third / (variance * sd));
    law.slope *= unit * unit / sd;
    law.noise = 1 / (unit * unit);
    law.excess = statistic / (unit * unit);
    laws.emplace_back(law.calibrated());
  }
  return laws;
}

}  // namespace kernstop
