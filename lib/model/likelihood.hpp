#pragma once

#include <span>

#include "model/linear_rows.hpp"
#include "rows/fold.hpp"

namespace kernstop {

/// Fits a family to the one response of a problem that has its design, and returns the solution of
/// the working problem there. It sets the linearisation, the deviance, any theta and any defect.
/// Throws `DataError` for complete separation, or if the likelihood has no maximum that can be
/// found.
Solution maximise_likelihood(Problem& problem);

/// The same where the mean is predicted, and nothing is fitted.
Solution linearise_at_predictions(Problem& problem);

/// Like `fold`, but `step(rows, design, eta, sum)` also gets the unweighted design, with two spare
/// columns after it, and the linear predictor at these coefficients.
template <class Sum, class Step>
Sum fold_at(const Problem& problem, std::span<const double> coefficients, const Sum& zero,
            const Step& step) {
  const std::size_t width = problem.encoding.design_width();
  return fold(problem.context, problem.data, "fitting the null model", zero,
              [&, panel = simd::Panel()](const RawRows& rows, Sum& sum) mutable {
                const simd::View all = panel.resize(rows.count, width + 3);
                double* eta = all[width + 2];
                write_ones(rows, eta);
                problem.encoding.write_design(rows, eta, all.slice(0, width));
                write_eta(problem, rows, all.slice(0, width), coefficients, eta);
                step(rows, all.slice(0, width), eta, sum);
              });
}

}  // namespace kernstop
