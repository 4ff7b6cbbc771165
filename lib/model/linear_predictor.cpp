#include "model/linear_predictor.hpp"

#include "model/linear_rows.hpp"

namespace kernstop {

LinearPredictor::LinearPredictor(const Problem& problem, std::size_t response)
    : problem_(&problem),
      coefficients_(problem.coefficients(response)),
      constant_(problem.responses[response].scaling.centre) {}

void LinearPredictor::write(const RawRows& rows, double* out) const {
  simd::Panel panel;
  const simd::View all = panel.resize(rows.count, 1 + coefficients_.n_elem);
  const simd::View design = all.slice(1, coefficients_.n_elem);
  write_ones(rows, all[0]);
  problem_->encoding.write_design(rows, all[0], design);
  write_eta(*problem_, rows, design, {coefficients_.memptr(), coefficients_.n_elem}, all[0]);
  for (std::size_t i = 0; i < rows.count; ++i) out[i] = constant_ + all[0][i];
}

void LinearPredictor::write_slopes(const RawRows& rows, double* out) const {
  const Link link = problem_->family.effective_link();
  if (link != Link::identity) write(rows, out);
  for (std::size_t i = 0; i < rows.count; ++i) {
    out[i] = link == Link::identity ? 1 : mean_at(link, out[i]).slope;
  }
}

}  // namespace kernstop
