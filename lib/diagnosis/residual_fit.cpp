#include "diagnosis/residual_fit.hpp"

#include <cmath>

#include "descent/filter.hpp"
#include "support/require.hpp"

namespace kernstop::diagnosis {

ResidualFit::ResidualFit(const Problem& problem, std::size_t response, Filtered filtered)
    : problem(problem),
      response(response),
      filtered(std::move(filtered)),
      unit(problem.residual_unit(response)) {
  const auto& [system, shares] = this->filtered;
  coefficients = system->coefficients * arma::vec(shares % system->scores.col(response));
  broadcast(problem.context, coefficients);
}

ResidualFit leading_fit(const FinishedTest& finished) {
  const Component& test = finished.leading();
  ResidualFit fit(finished.problem, finished.response,
                  {&finished.system, filter(test.spectrum, test.stop)});
  const arma::vec amounts = fit.filtered.shares % finished.system.scores.col(finished.response);
  const double mean_square =
      fit.unit * fit.unit * (arma::dot(amounts, amounts) / finished.problem.n());
  require<NumericalError>(std::abs(mean_square - test.statistic) <= 1e-9 * test.statistic,
                          "the fitted departure has mean square {}, but the statistic is {}",
                          mean_square, test.statistic);
  return fit;
}

}  // namespace kernstop::diagnosis
