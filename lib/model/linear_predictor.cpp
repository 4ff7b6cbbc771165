#include "model/linear_predictor.hpp"

namespace kernstop {

LinearPredictor::LinearPredictor(const Problem& problem, std::size_t response)
    : problem_(&problem),
      coefficients_(arma::mat(problem.to_basis * problem.explained.col(response) /
                              problem.responses[response].scaling.factor)),
      constant_(problem.responses[response].scaling.centre) {}

void LinearPredictor::write(const RawRows& rows, double* out) const {
  simd::Panel panel;
  const simd::View all = panel.resize(rows.count, 2 + coefficients_.rows());
  const simd::View design = all.slice(2, coefficients_.rows());
  std::fill_n(all[0], rows.count, 1.0);
  problem_->encoding.write_design(rows, all[0], design);
  simd::multiply(design, coefficients_, all.slice(1, 1));
  const std::optional<std::size_t> offset = problem_->data.layout().offset;
  for (std::size_t i = 0; i < rows.count; ++i) {
    out[i] = constant_ + all[1][i] + (offset ? rows[i][*offset] : 0);
  }
}

}  // namespace kernstop
