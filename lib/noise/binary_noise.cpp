#include "noise/binary_noise.hpp"

#include "noise/centring.hpp"

namespace kernstop {

bool has_binary_noise(const Scores& model) {
  return model.function.write_binary_law && !model.filter && !model.is_oblique() &&
         model.n() <= plan::most_binary_rows;
}

std::vector<std::optional<Calibrated>> calibrate_binary(const Scores& model,
                                                        std::span<const Filtered> filtered) {
  constexpr double least_chance = 1e-9;
  const std::size_t only = 0;

  const arma::mat columns = collect_tiles(
      {model, {&only, 1}}, "centring the statistic", 3, [&](const Tile& tile, simd::View out) {
        simd::copy(tile.residuals, out);
        model.function.write_binary_law(tile.raw, out.slice(1, 2));
      });
  const HatMatrix hat(model);
  const arma::mat& basis = hat.basis();
  const double unit = model.residual_unit(only) * model.root_mean_weight();
  const arma::vec chances = arma::clamp(columns.col(1), least_chance, 1 - least_chance);
  const arma::vec skewness = (1 - 2 * chances) / arma::sqrt(chances % (1 - chances));
  const double variance = arma::mean(columns.col(2));
  const arma::vec spreads = arma::sqrt(columns.col(2) / variance);
  const arma::vec standard = unit * columns.col(0) / arma::sqrt(columns.col(2));

  std::vector<std::optional<Calibrated>> laws;
  for (const Filtered& each : filtered) {
    const arma::vec shares = each.leading_shares();
    const arma::mat w = collect_tiles(
        {model}, "calibrating", shares.n_elem,
        [directions = FeatureWriter(each.system->vectors.scaled(shares))](
            const Tile& tile, simd::View out) mutable { directions.write(tile, out); });
    const arma::mat partner = hat.centre(arma::sum(arma::square(w), 1)).partner;
    // The centred form, for residuals of variance 1, is itself the matrix of pairs.
    arma::mat pairs = arma::join_rows(w, basis, partner) * arma::join_rows(w, partner, basis).t() %
                      (spreads * spreads.t());
    pairs.diag().zeros();
    Cumulants cumulants({pairs});
    if (!cumulants.is_positive(arma::accu(arma::pow(shares, 4)))) {
      laws.emplace_back();
      continue;
    }
    cumulants.third += 4 * arma::dot(skewness, arma::mat(pairs % arma::square(pairs)) * skewness);
    const arma::mat scaled = w.each_col() % spreads;
    const arma::vec weights = principal_variances(scaled.t() * scaled);
    const double scale = variance / (unit * unit);
    laws.emplace_back(pair_law({arma::dot(standard, pairs * standard), cumulants, weights,
                                scale * arma::accu(weights) / arma::dot(shares, shares), scale}));
  }
  return laws;
}

}  // namespace kernstop
