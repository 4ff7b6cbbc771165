#include "calibration/robust.hpp"

#include <algorithm>
#include <cmath>

#include "calibration/binary_noise.hpp"
#include "calibration/pair_form.hpp"
#include "calibration/row_variances.hpp"
#include "calibration/sampled_form.hpp"
#include "calibration/variance_floor.hpp"
#include "kernel/quadrature.hpp"
#include "support/require.hpp"

namespace kernstop {
namespace {

/// Responses are calibrated in batches whose sums take about this many numbers.
constexpr std::size_t batch_numbers = std::size_t{2} << 20;

/// Whether leaving out the exact centring would bias the statistic under uneven noise.
bool has_high_leverage(const Problem& problem) {
  return 20 * problem.null_rank() >= problem.n();
}

/// Exact centring and skewness take a further pass, a second Gram matrix and memory for each row.
/// They matter while single rows do, and are dropped for large data.
bool is_small(const Problem& problem) {
  const auto p = static_cast<double>(problem.null_rank());
  const double most_work = has_high_leverage(problem) ? 2e10 : 1e9;
  return problem.n() <= 20000 && static_cast<double>(problem.n()) * p * p <= most_work;
}

/// For each form, the sums of each response.
using BatchSums = std::vector<std::vector<PairSums>>;

/// What is known of the noise in a batch of responses.
struct Noise {
  RowVariances variances;
  std::optional<VarianceFloor> floor;

  Noise(const Problem& problem, std::span<const std::size_t> responses)
      : variances(problem, responses) {
    if (problem.filter) return;  // A filtered row is no longer one value of the response.
    floor.emplace(problem, responses);
    if (!floor->exists()) floor.reset();
  }

  /// The columns of `write` for each response: v, and in a second block its floor if any has one.
  std::size_t blocks() const { return floor ? 2 : 1; }

  void write(const Tile& tile, simd::View out) {
    const std::size_t count = tile.residuals.columns;
    variances.write(tile, out.slice(0, count));
    if (floor) floor->write(tile, out.slice(count, count));
  }
};

std::vector<PairForm> make_forms(const Problem& problem, std::span<const Filtered> filtered) {
  std::vector<PairForm> forms;
  for (const Filtered& each : filtered) forms.emplace_back(problem.context, each);
  if (is_small(problem)) {
    const arma::mat basis =
        collect_tiles(problem, {}, "centring the statistic", problem.null_rank(),
                      [](const Tile& tile, simd::View out) { simd::copy(tile.basis, out); });
    for (PairForm& form : forms) form.centre_on(problem, basis);
  }
  return forms;
}

bool are_accurate(const std::vector<PairSums>& sums) {
  return std::ranges::all_of(sums, &PairSums::is_accurate);
}

std::optional<BatchSums> sum_nodes(const Problem& problem, std::span<const std::size_t> batch,
                                   const std::vector<PairForm>& forms, const Noise& noise,
                                   const BatchSums& zero) {
  const auto weigh = [own = noise, panel = simd::Panel()](const Tile& tile,
                                                          simd::View out) mutable {
    const std::size_t count = tile.residuals.columns;
    const simd::View v = panel.resize(tile.count, own.blocks() * count);
    own.write(tile, v);
    const auto weight = [&](std::size_t i) { return tile.root_weights[i] * tile.root_weights[i]; };
    for (std::size_t i = 0; i < v.rows; ++i) out[0][i] = weight(i) * weight(i);
    for (std::size_t j = 0; j < count; ++j) {
      const simd::View power = out.slice(1 + PairForm::node_columns * j, PairForm::node_columns);
#pragma omp simd
      for (std::size_t i = 0; i < v.rows; ++i) {
        const double weighted = v[j][i] * weight(i);
        power[0][i] = weighted;
        power[1][i] = weighted * weighted;
        power[2][i] = weighted * weighted * weighted;
        power[3][i] = tile.residuals[j][i] * weight(i);
      }
    }
    for (std::size_t j = 0; count + j < v.columns; ++j) {
      for (std::size_t i = 0; i < v.rows; ++i)
        out[1 + PairForm::node_columns * count + j][i] = v[count + j][i] * weight(i);
    }
  };
  std::vector<const Dictionary*> dictionaries;
  dictionaries.reserve(forms.size());
  for (const PairForm& form : forms) dictionaries.push_back(&form.dictionary());
  const auto quadrature =
      Quadrature::condense(problem, batch, dictionaries,
                           1 + (PairForm::node_columns + noise.blocks() - 1) * batch.size(), weigh);
  if (!quadrature) return std::nullopt;
  BatchSums sums = quadrature->fold(
      problem.context, zero,
      [own = forms, scratch = simd::Panel()](const Nodes& nodes, BatchSums& sum) mutable {
        for (std::size_t k = 0; k < own.size(); ++k) own[k].add(nodes, scratch, sum[k]);
      });
  if (!std::ranges::all_of(sums, are_accurate)) return std::nullopt;
  return sums;
}

/// A step of `fold_tiles`, which adds a tile to the sums of every form.
struct FormsStep {
  std::vector<PairForm> forms;
  Noise noise;
  std::vector<std::optional<SampledForm>> sampled;  ///< Where set, it stands in for the form.
  simd::Panel panel{};
  simd::Panel scratch{};

  void operator()(const Tile& tile, BatchSums& sums) {
    const simd::View variances = panel.resize(tile.count, noise.blocks() * tile.residuals.columns);
    noise.write(tile, variances);
    for (std::size_t k = 0; k < forms.size(); ++k) {
      if (std::optional<SampledForm>& form = sampled[k]) {
        form->add(tile, variances, scratch, sums[k]);
      } else {
        forms[k].add(tile, variances, scratch, sums[k]);
      }
    }
  }

  void finish(BatchSums& sums) {
    for (std::size_t k = 0; k < forms.size(); ++k) {
      if (std::optional<SampledForm>& form = sampled[k]) form->finish(scratch, sums[k]);
    }
  }
};

BatchSums sum_rows(const Problem& problem, std::span<const std::size_t> batch,
                   const std::vector<PairForm>& forms, const Noise& noise, const BatchSums& zero) {
  FormsStep step{forms, noise, std::vector<std::optional<SampledForm>>(forms.size())};
  for (std::size_t k = 0; k < forms.size(); ++k) {
    if (!SampledForm::suits(problem, forms[k])) continue;
    step.sampled[k].emplace(problem, forms[k], batch.size());
  }
  BatchSums sums = fold_tiles(problem, batch, "calibrating", zero, step);
  // Where a sample proves too rough, all rows take its place.
  for (std::size_t k = 0; k < forms.size(); ++k) {
    if (!step.sampled[k] || are_accurate(sums[k])) continue;
    BatchSums exact = fold_tiles(problem, batch, "calibrating", BatchSums{zero[k]},
                                 FormsStep{{forms[k]}, noise, {std::nullopt}});
    for (std::size_t j = 0; j < batch.size(); ++j) {
      if (!sums[k][j].is_accurate()) sums[k][j] = std::move(exact[0][j]);
    }
  }
  return sums;
}

BatchSums sum_batch(const Problem& problem, std::span<const std::size_t> batch,
                    const std::vector<PairForm>& forms, const Noise& noise) {
  BatchSums zero;
  zero.reserve(forms.size());
  for (const PairForm& form : forms) zero.emplace_back(batch.size(), form.zero());
  if (!is_small(problem)) {
    if (auto sums = sum_nodes(problem, batch, forms, noise, zero)) return std::move(*sums);
  }
  return sum_rows(problem, batch, forms, noise, zero);
}

class UnevenNoise : public NoiseModel {
 public:
  Calibrations calibrate(const Problem& problem, std::span<const std::size_t> responses,
                         std::span<const Filtered> filtered) const override {
    if (has_binary_noise(problem)) return {calibrate_binary(problem, filtered)};
    const std::vector<PairForm> forms = make_forms(problem, filtered);
    std::size_t numbers = problem.null_rank() * problem.null_rank();
    for (const PairForm& form : forms) numbers += form.width() * form.width();
    const std::size_t batch_size = std::clamp<std::size_t>(batch_numbers / numbers, 1, 64);

    Calibrations all(responses.size(), std::vector<std::optional<Calibrated>>(forms.size()));
    for (std::size_t first = 0; first < responses.size(); first += batch_size) {
      const auto batch = responses.subspan(first, std::min(batch_size, responses.size() - first));
      const Noise noise(problem, batch);
      const auto sums = sum_batch(problem, batch, forms, noise);
      parallel_for(problem.context.threads(), batch.size() * forms.size(), [&](std::size_t task) {
        const std::size_t j = task / forms.size();
        const std::size_t k = task % forms.size();
        if (const auto law = forms[k].law(batch[j], sums[k][j], noise.variances.shape(j))) {
          all[first + j][k] = law->calibrated();
        }
      });
    }
    return all;
  }

  arma::mat covariance(const Problem& problem, std::size_t response, const Eigensystem& system,
                       std::size_t count) const override {
    const std::span only(&response, 1);
    return arma::symmatu(fold_tiles(
        problem, only, "estimating the noise", arma::mat(arma::zeros(count, count)),
        [count, directions = Features(system.dictionary, system.coefficients.head_cols(count)),
         variances = RowVariances(problem, only),
         panel = simd::Panel()](const Tile& tile, arma::mat& sum) mutable {
          const simd::View all = panel.resize(tile.count, 1 + 2 * count);
          const simd::View u = all.slice(1, count);
          const simd::View scaled = all.slice(1 + count, count);
          variances.write(tile, all.slice(0, 1));
          directions.write(tile, u);
          simd::scale_rows(u, all[0], scaled);
          simd::add_symmetric_product(scaled, u, sum.memptr());
        }));
  }

  void describe(const Problem& problem, std::size_t /*response*/,
                TestResult& result) const override {
    if (is_small(problem) || !has_high_leverage(problem)) return;
    add_note(result, {Code("high_leverage"),
                      fmt::format("the null model has {} parameters for {} rows, too many to "
                                  "centre the robust statistic "
                                  "exactly; if the noise is uneven, the p-value may be too small",
                                  problem.null_rank(), problem.n())});
  }
};

}  // namespace

std::unique_ptr<NoiseModel> uneven_noise() {
  return std::make_unique<UnevenNoise>();
}

std::optional<RobustLaw> robust_law(const Problem& problem, std::size_t response,
                                    const Filtered& filtered) {
  const std::vector<PairForm> forms = make_forms(problem, {&filtered, 1});
  const std::span batch(&response, 1);
  const Noise noise(problem, batch);
  return forms[0].law(response, sum_batch(problem, batch, forms, noise)[0][0],
                      noise.variances.shape(0));
}

}  // namespace kernstop
