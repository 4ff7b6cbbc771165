#include "diagnosis/departure.hpp"

#include <algorithm>
#include <cmath>

#include "calibration/row_variances.hpp"
#include "diagnosis/bins.hpp"
#include "diagnosis/leading_fit.hpp"

namespace kernstop::diagnosis {
namespace {

constexpr std::size_t bins_of_a_number = 128;
constexpr std::size_t bins_of_a_factor = 24;
constexpr double normal_975 = 1.959963984540054;

/// Directions fitted less than this, beside the first, weigh under 1e-5 in the null variance.
constexpr double least_drawn_share = 0.003;

/// Beside residuals of size 1. A factor in the null model has mean residual zero at each level, and
/// a chart would magnify the rounding error.
constexpr double rounding = 1e-9;

/// A group's sums are a column: these, and then one for each direction of U.
enum Entry : std::size_t { count, weight, position, residual, variance, departure, directions };

struct Sums {
  std::vector<arma::mat> groups;  ///< For each profile, and then for the surface.
  arma::mat covariance;           ///< U' diag(v) U, upper triangle; empty if v is constant.

  auto fields() { return std::tie(groups, covariance); }
};

/// The groups to which rows are added.
struct Plan {
  struct Grid {
    Bins x;
    Bins y;
  };

  std::vector<Bins> profiles;
  std::optional<Grid> surface;
};

Plan plan_groups(const FinishedTest& finished, std::size_t most_predictors) {
  const Problem& problem = finished.problem;
  const std::vector<Column>& columns = problem.data.layout().columns;
  Plan plan;
  for (const auto& [name, share] : finished.result.evidence.predictors) {
    const std::size_t j = std::ranges::find(columns, name, &Column::name) - columns.begin();
    if (plan.profiles.size() == most_predictors || problem.moments[j].is_constant()) continue;
    plan.profiles.push_back(
        Bins::covering(problem, j, columns[j].is_factor ? bins_of_a_factor : bins_of_a_number));
  }
  if (plan.profiles.size() < 2) return plan;
  const auto side = static_cast<std::size_t>(std::clamp(std::sqrt(problem.n() / 6.0), 4.0, 20.0));
  const auto axis = [&](std::size_t j) {
    return Bins::even(problem, j, columns[j].is_factor ? 16 : side);
  };
  plan.surface = {axis(plan.profiles[0].column()), axis(plan.profiles[1].column())};
  return plan;
}

/// One thread's step of the pass.
class Accumulator {
 public:
  Accumulator(const FinishedTest& finished, const Fit& fit, const Plan& plan, std::size_t k)
      : plan_(&plan),
        common_variance_(fit.noise_variance),
        make_tile_(finished.problem, {&finished.response, 1}),
        features_(finished.system.dictionary,
                  arma::join_rows(fit.coefficients, finished.system.coefficients.head_cols(k))),
        terms_(directions + k) {
    if (finished.result.calibration != Calibration::robust) return;
    noise_.emplace(finished.problem, std::span(&finished.response, 1));
  }

  Sums zero() const {
    Sums sums;
    for (const Bins& bins : plan_->profiles) {
      sums.groups.emplace_back(arma::zeros(terms_.n_elem, bins.size()));
    }
    if (const auto& surface = plan_->surface) {
      sums.groups.emplace_back(arma::zeros(terms_.n_elem, surface->x.size() * surface->y.size()));
    }
    if (noise_) sums.covariance.zeros(features_.size() - 1, features_.size() - 1);
    return sums;
  }

  void operator()(const RawRows& rows, Sums& sums) {
    const Tile tile = make_tile_(rows);
    const std::size_t k = features_.size() - 1;
    const simd::View all = panel_.resize(tile.count, 2 + 2 * k);
    const simd::View values = all.slice(0, 1 + k);
    const simd::View variances = all.slice(1 + k, 1);
    features_.write(tile, values);
    if (noise_) noise_->write(tile, variances);
    for (std::size_t i = 0; i < tile.count; ++i) {
      // The tile's columns already hold one root of the weight.
      const double root = tile.root_weights[i];
      terms_[count] = 1;
      terms_[weight] = root * root;
      terms_[residual] = root * tile.residuals[0][i];
      terms_[variance] = root * root * (noise_ ? variances[0][i] : common_variance_);
      for (std::size_t j = 0; j <= k; ++j) terms_[departure + j] = root * values[j][i];
      add_row(rows[i], sums);
    }
    if (!noise_) return;
    const simd::View scaled = all.slice(2 + k, k);
    simd::scale_rows(values.slice(1, k), variances[0], scaled);
    simd::add_symmetric_product(scaled, values.slice(1, k), sums.covariance.memptr());
  }

 private:
  void add_row(const double* row, Sums& sums) {
    for (std::size_t j = 0; j < plan_->profiles.size(); ++j) {
      const Bins& bins = plan_->profiles[j];
      const std::optional<std::size_t> bin = bins.of(row);
      if (!bin) continue;
      const double offset =
          bins.levels().empty() ? row[bins.column()] - bins.edges()[0] : *bin + 0.5;
      terms_[position] = terms_[weight] * offset;
      add_terms(sums.groups[j].colptr(*bin));
    }
    if (const auto& surface = plan_->surface) {
      const std::optional<std::size_t> x = surface->x.of(row);
      const std::optional<std::size_t> y = surface->y.of(row);
      terms_[position] = 0;
      if (x && y) add_terms(sums.groups.back().colptr(*x + *y * surface->x.size()));
    }
  }

  void add_terms(double* sum) const {
    const double* terms = terms_.memptr();
    const std::size_t size = terms_.n_elem;
#pragma omp simd
    for (std::size_t j = 0; j < size; ++j) sum[j] += terms[j];
  }

  const Plan* plan_;
  double common_variance_;  ///< Where rows have none of their own.
  TileMaker make_tile_;
  Features features_;  ///< f, and then U.
  std::optional<RowVariances> noise_;
  arma::vec terms_;
  simd::Panel panel_;
};

/// Joins neighbouring bins into about `wanted` groups of equal count. Where rows are sparse, a
/// group that is already `wide` closes with fewer.
arma::mat join_bins(const arma::mat& sums, const std::vector<double>& edges, double wanted) {
  const double full = arma::accu(sums.row(count)) / wanted;
  const double sparse = std::min(full, std::max(3.0, full / 16));
  const double wide = 2 * (edges.back() - edges.front()) / wanted;
  arma::mat joined(sums.n_rows, 0);
  arma::vec open(sums.n_rows, arma::fill::zeros);
  double start = edges.front();
  for (std::size_t b = 0; b < sums.n_cols; ++b) {
    open += sums.col(b);
    if (open[count] < (edges[b + 1] - start >= wide ? sparse : full)) continue;
    joined.insert_cols(joined.n_cols, open);
    open.zeros();
    start = edges[b + 1];
  }
  if (open[count] < std::max(sparse, full / 3) && joined.n_cols > 1) {
    joined.tail_cols(1) += open;
  } else {
    joined.insert_cols(joined.n_cols, open);
  }
  return joined;
}

/// Turns sums into means.
struct Averager {
  double unit;
  arma::mat covariance;  ///< Of diag(g) U'r, under the null.

  Group group(const arma::vec& sum, double origin) const {
    if (sum[count] == 0) return {};
    const arma::vec mean = sum / sum[weight];
    const arma::vec m = mean.tail(covariance.n_rows);
    const double sd = std::sqrt(std::max(0.0, arma::dot(m, covariance * m)));
    const auto in_units = [&](double value) {
      return std::abs(value) < rounding ? 0 : value * unit;
    };
    return {static_cast<std::uint64_t>(sum[count]),
            origin + mean[position],
            in_units(mean[residual]),
            in_units(mean[departure]),
            in_units(normal_975 * sd),
            in_units(normal_975 * std::sqrt(mean[variance] / sum[weight]))};
  }

  std::vector<Group> occupied(const arma::mat& sums, const Bins& bins) const {
    std::vector<Group> groups;
    for (std::size_t b = 0; b < sums.n_cols; ++b) {
      if (sums(count, b) > 0) groups.push_back(group(sums.col(b), bins.edges()[0]));
    }
    return groups;
  }
};

Profile profile_of(const Problem& problem, const Bins& bins, const arma::mat& sums,
                   const Averager& average) {
  Profile profile{problem.data.layout().columns[bins.column()].name,
                  bins.levels(),
                  average.occupied(sums, bins),
                  {}};
  const auto n = static_cast<double>(problem.n());
  const double dots = std::clamp(2 * std::sqrt(n), 8.0, 32.0);
  if (!profile.levels.empty() || profile.fine.size() <= dots / 2) {
    profile.coarse = profile.fine;
    return profile;
  }
  if (problem.dimension() == 1) {
    profile.coarse = average.occupied(join_bins(sums, bins.edges(), dots), bins);
    return profile;
  }
  // The other predictors make the departure vary within a bin, so its mean needs more rows too.
  const double groups = std::clamp(std::sqrt(n) / 1.5, 5.0, dots);
  profile.fine = profile.coarse = average.occupied(join_bins(sums, bins.edges(), groups), bins);
  return profile;
}

}  // namespace

Diagnosis locate_departure(const FinishedTest& finished, std::size_t most_predictors) {
  const Problem& problem = finished.problem;
  const Fit fit(finished);
  const arma::vec& shares = fit.filtered.shares;
  std::size_t k = arma::accu(shares >= least_drawn_share * shares[0]);
  broadcast(problem.context, k);
  const Plan plan = plan_groups(finished, most_predictors);
  const Accumulator step(finished, fit, plan, k);
  const Sums sums =
      fold(problem.context, problem.data, "locating the departure", step.zero(), step);

  arma::mat covariance = fit.noise_variance * arma::eye(k, k);
  if (!sums.covariance.empty()) covariance = arma::symmatu(sums.covariance);
  const Averager average{fit.unit, covariance % (shares.head(k) * shares.head(k).t())};
  Diagnosis found;
  for (std::size_t j = 0; j < plan.profiles.size(); ++j) {
    found.profiles.push_back(profile_of(problem, plan.profiles[j], sums.groups[j], average));
  }
  if (!plan.surface) return found;
  const auto side = [&](const Bins& bins) {
    return Side{problem.data.layout().columns[bins.column()].name, bins.edges(), bins.levels()};
  };
  Surface surface{side(plan.surface->x), side(plan.surface->y), {}, problem.n()};
  const arma::mat& cells = sums.groups.back();
  for (std::size_t c = 0; c < cells.n_cols; ++c) {
    surface.cells.push_back(average.group(cells.col(c), 0));
    surface.rows_outside -= surface.cells.back().rows;
  }
  found.surface = std::move(surface);
  return found;
}

}  // namespace kernstop::diagnosis
