#include "diagnosis/leading_fit.hpp"

#include <cmath>

#include "descent/filter.hpp"
#include "support/require.hpp"

namespace kernstop::diagnosis {

Fit::Fit(const FinishedTest& finished)
    : filtered{&finished.system, filter(finished.leading().spectrum, finished.leading().stop)},
      unit(finished.problem.residual_unit(finished.response)),
      noise_variance(
          std::pow(finished.result.sigma / finished.problem.root_mean_weight() / unit, 2)) {
  const arma::vec amounts = filtered.shares % finished.system.scores.col(finished.response);
  const double mean_square = unit * unit * (arma::dot(amounts, amounts) / finished.problem.n());
  const double statistic = finished.leading().statistic;
  require<NumericalError>(std::abs(mean_square - statistic) <= 1e-9 * statistic,
                          "the fitted departure has mean square {}, but the statistic is {}",
                          mean_square, statistic);
  coefficients = finished.system.coefficients * amounts;
  broadcast(finished.problem.context, coefficients);
}

}  // namespace kernstop::diagnosis
