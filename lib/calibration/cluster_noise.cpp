#include "calibration/cluster_noise.hpp"

#include <algorithm>
#include <cmath>

#include "calibration/cluster_centring.hpp"
#include "calibration/cluster_sums.hpp"
#include "calibration/matched_law.hpp"
#include "support/require.hpp"

namespace kernstop {
namespace {

/// Five clusters all agree in sign once in 16 times, so they can never reject at 5%.
constexpr std::uint64_t least_clusters = 6;
constexpr std::uint64_t ample_clusters = 20;
constexpr double dominant_share = 0.25;
constexpr std::size_t most_groups = 1024;
/// The sums have at most about this many columns, which bounds their memory.
constexpr std::size_t most_sum_columns = 8192;
/// Beyond this many clusters for each parameter, leaving out the centring moves z by under 0.02.
constexpr std::uint64_t centred_clusters_per_parameter = 500;
constexpr std::size_t most_centred_parameters = 200;

/// Swaps the last two blocks of p rows.
arma::mat swapped(arma::mat factor, std::size_t p) {
  for (std::size_t j = 1; j <= p; ++j) factor.swap_rows(factor.n_rows - j, factor.n_rows - p - j);
  return factor;
}

/// tr M^2 and tr M^3, where M is a'b without its diagonal, and symmetric.
std::pair<double, double> hollow_traces(const arma::mat& a, const arma::mat& b) {
  if (a.n_cols <= a.n_rows) {
    arma::mat m = a.t() * b;
    m.diag().zeros();
    return {arma::dot(m, m), arma::dot(m, arma::mat(m * m))};
  }
  const arma::rowvec diagonal = arma::sum(a % b);
  const arma::mat small = b * a.t();
  const arma::rowvec of_square = arma::sum(a % (small * b));
  return {arma::accu(small % small.t()) - arma::dot(diagonal, diagonal),
          arma::accu(arma::mat(small * small) % small.t()) - 3 * arma::dot(diagonal, of_square) +
              2 * arma::accu(arma::pow(diagonal, 3))};
}

/// Each cluster's column, as the statistic has it and as its variance has it.
struct ClusterScores {
  arma::mat fitted;
  arma::mat unfitted;
  std::size_t centred = 0;  ///< The rows of each of the last two blocks.
};

std::optional<Calibrated> calibrate_clusters(const ClusterScores& scores, const arma::vec& shares) {
  const auto& [fitted, unfitted, p] = scores;
  const double full = arma::accu(arma::square(arma::sum(fitted.head_rows(shares.n_elem), 1)));
  const double statistic = full - arma::dot(fitted, swapped(fitted, p));
  const auto [squares, cubes] = hollow_traces(unfitted, swapped(unfitted, p));
  const arma::mat own = unfitted.head_rows(shares.n_elem);
  const double trace = arma::dot(own, own);
  // Features that are constant within the levels of an absorbed factor have scores of zero.
  if (!(squares > 1e-11 * trace * trace) || trace < 1e-12) return std::nullopt;

  arma::vec weights;
  require<NumericalError>(
      arma::eig_sym(weights, own.n_cols < own.n_rows ? arma::mat(own.t() * own) : own * own.t()),
      "the clusters' covariance could not be decomposed");
  const double sd = std::sqrt(2 * squares);
  RobustLaw law = matched_law(weights, statistic / sd, 8 * cubes / std::pow(sd, 3));
  law.slope /= sd;
  law.noise = trace / arma::dot(shares, shares);
  law.excess = statistic;
  return law.calibrated();
}

class ClusteredNoise : public NoiseModel {
 public:
  explicit ClusteredNoise(Clusters clusters) : clusters_(std::move(clusters)) {}

  Calibrations calibrate(const Problem& problem, std::span<const std::size_t> responses,
                         std::span<const Filtered> filtered) const override {
    Calibrations all(responses.size(), std::vector<std::optional<Calibrated>>(filtered.size()));
    for (std::size_t k = 0; k < filtered.size(); ++k) {
      const double leading = filtered[k].shares[0];
      const arma::vec shares = filtered[k].leading_shares() / leading;
      for_each_response(problem, responses, *filtered[k].system, shares,
                        [&](std::size_t j, const ClusterScores& scores) {
                          all[j][k] = rescaled(calibrate_clusters(scores, shares), leading);
                        });
    }
    return all;
  }

  arma::mat covariance(const Problem& problem, std::size_t response, const Eigensystem& system,
                       std::size_t count) const override {
    arma::mat own;
    for_each_response(
        problem, {&response, 1}, system, arma::ones(count),
        [&](std::size_t, const ClusterScores& scores) { own = scores.unfitted.head_rows(count); });
    return own * own.t();
  }

  void describe(const Problem& problem, std::size_t /*response*/,
                TestResult& result) const override {
    const Layout& layout = problem.data.layout();
    const std::string& name = layout.columns[layout.cluster.value_or(0)].name;
    const std::uint64_t count = clusters_.count();
    result.cluster = name;
    result.clusters = count;
    if (count < ample_clusters) {
      add_note(result, {Code("few_clusters"),
                        fmt::format("'{}' has only {} clusters, so the test has little power and "
                                    "its p-value is rough",
                                    name, count)});
    }
    if (clusters_.largest_share() > dominant_share) {
      add_note(result, {Code("dominant_cluster"),
                        fmt::format("one cluster of '{}' holds {:.0f}% of the rows; structure that "
                                    "shows only there cannot be told from its noise",
                                    name, 100 * clusters_.largest_share())});
    }
    if (problem.null_rank() > most_centred_parameters && count < 20 * problem.null_rank()) {
      add_note(result,
               {Code("high_leverage"),
                fmt::format("the null model has {} parameters for {} clusters, too many to centre "
                            "the statistic; unless most belong to single clusters, the p-value may "
                            "be too small",
                            problem.null_rank(), count)});
    }
  }

 private:
  /// From shares relative to the leading one, back to the shares themselves.
  static std::optional<Calibrated> rescaled(std::optional<Calibrated> result, double leading) {
    if (!result) return result;
    result->excess *= leading * leading;
    result->log_tail = [tail = result->log_tail, leading](double more) {
      return tail(more / (leading * leading));
    };
    return result;
  }

  /// Calls `visit` with each response's place and its scores on U diag(shares), from any thread.
  void for_each_response(
      const Problem& problem, std::span<const std::size_t> responses, const Eigensystem& system,
      const arma::vec& shares,
      const std::function<void(std::size_t, const ClusterScores&)>& visit) const {
    const std::size_t p = problem.null_rank();
    const bool centres = p > 0 && p <= most_centred_parameters &&
                         clusters_.count() <= centred_clusters_per_parameter * p;
    const std::size_t groups = std::min<std::uint64_t>(
        {clusters_.count(), most_groups,
         centres ? std::max<std::size_t>(64, most_sum_columns / (p + 1)) : most_groups});
    const std::size_t batch_size = std::max<std::size_t>(1, most_sum_columns / groups);
    arma::mat coefficients = system.coefficients.head_cols(shares.n_elem) * arma::diagmat(shares);
    broadcast(problem.context, coefficients);

    std::vector<ClusterLeverage> leverages;
    std::optional<ClusterCentring> centring;
    for (std::size_t first = 0; first < responses.size(); first += batch_size) {
      const auto batch = responses.subspan(first, std::min(batch_size, responses.size() - first));
      const ClusterSums sums(problem, batch, system.dictionary, coefficients, clusters_, groups,
                             centres && first == 0);
      if (centres && first == 0) {
        std::vector<arma::mat> cross;
        for (std::size_t c = 0; c < groups; ++c) {
          leverages.emplace_back(sums.basis_gram(c));
          cross.push_back(sums.cross(c));
        }
        centring.emplace(leverages, std::move(cross));
      }
      parallel_for(problem.context.threads(), batch.size(), [&](std::size_t j) {
        const arma::mat scores = sums.scores(j);
        if (!centring) return visit(first + j, {scores, scores});
        const arma::mat on_basis = sums.on_basis(j);
        visit(first + j, {centring->complete(scores, on_basis),
                          centring->complete_unfitted(scores, on_basis), p});
      });
    }
  }

  Clusters clusters_;
};

}  // namespace

std::unique_ptr<NoiseModel> clustered_noise(Clusters clusters) {
  require<DataError>(clusters.count() >= least_clusters, Code("too_few_clusters"),
                     "there {} only {} cluster{}, and no test is possible with under {}. If they "
                     "differ only in level, put their column in the model as a factor instead",
                     clusters.count() == 1 ? "is" : "are", clusters.count(),
                     clusters.count() == 1 ? "" : "s", least_clusters);
  return std::make_unique<ClusteredNoise>(std::move(clusters));
}

}  // namespace kernstop
