#include "model/linear_rows.hpp"

#include <algorithm>
#include <cmath>

#include "model/absorption.hpp"
#include "simd/dense.hpp"

namespace kernstop {
namespace {

void clear_padding(const RawRows& rows, double* column) {
  std::fill(column + rows.count, column + simd::padded(rows.count), 0.0);
}

void write_least_squares(const Problem& problem, const RawRows& rows,
                         std::span<const std::size_t> responses, const LinearRows& out) {
  const std::size_t width = out.columns.columns - responses.size();
  write_ones(rows, out.root_weights);
  if (const std::optional<Scaling> weight = problem.encoding.weight) {
    for (std::size_t i = 0; i < rows.count; ++i)
      out.root_weights[i] = std::sqrt((*weight)(rows[i]));
  }
  problem.encoding.write_design(rows, out.root_weights, out.columns.slice(0, width));
  const std::optional<std::size_t> offset = problem.data.layout().offset;
  for (std::size_t j = 0; j < responses.size(); ++j) {
    const Scaling own = problem.responses[responses[j]].scaling;
    double* response = out.columns[width + j];
    for (std::size_t i = 0; i < rows.count; ++i) {
      const double value = rows[i][own.column] - (offset ? rows[i][*offset] : 0);
      response[i] = (value - own.centre) * own.factor * out.root_weights[i];
    }
    clear_padding(rows, response);
  }
}

void write_working(const Problem& problem, const Linearisation& at, const RawRows& rows,
                   std::size_t responses, const LinearRows& out) {
  const Layout& layout = problem.data.layout();
  const Distribution distribution(problem.family);
  const simd::View design = out.columns.slice(0, out.columns.columns - responses);
  double eta[simd::tile_rows];
  write_ones(rows, out.root_weights);
  problem.encoding.write_design(rows, out.root_weights, design);
  write_eta(problem, rows, design, at.coefficients, eta);
  for (std::size_t i = 0; i < rows.count; ++i) {
    const Mean mean = mean_at(distribution.link(), eta[i]);
    const double root_precision = std::sqrt(prior_weight(layout, rows[i]) * at.weight_factor /
                                            distribution.variance(mean.value));
    // A row made up from several may have a mean that the family does not allow.
    const bool is_allowed = std::isfinite(root_precision * mean.slope);
    out.root_weights[i] = is_allowed ? root_precision * std::abs(mean.slope) : 0;
    out.slopes[i] = mean.slope;
    if (responses == 0) continue;
    const double expected = layout.is_predicted ? rows[i][layout.inputs - 1] : mean.value;
    out.columns[design.columns][i] = is_allowed ? (rows[i][layout.first_response] - expected) *
                                                      std::copysign(root_precision, mean.slope)
                                                : 0;
  }
  clear_padding(rows, out.slopes);
  if (responses > 0) clear_padding(rows, out.columns[design.columns]);
  simd::scale_rows(design, out.root_weights, design);
}

}  // namespace

void write_eta(const Problem& problem, const RawRows& rows, simd::ConstView design,
               std::span<const double> coefficients, double* out) {
  const Layout& layout = problem.data.layout();
  std::fill_n(out, simd::padded(rows.count), 0.0);
  for (std::size_t i = 0; layout.offset && i < rows.count; ++i) out[i] = rows[i][*layout.offset];
  if (const std::optional<Linearisation>& at = problem.linearisation; at && layout.is_predicted) {
    const Link link = problem.family.effective_link();
    for (std::size_t i = 0; i < rows.count; ++i) {
      out[i] = link_of(link, std::clamp(out[i], at->least_mean, at->most_mean));
    }
  }
  add_combination(design.slice(0, coefficients.size()), coefficients.data(), out);
}

void write_uncentred_rows(const Problem& problem, const RawRows& rows,
                          std::span<const std::size_t> responses, const LinearRows& out) {
  if (problem.linearisation) {
    write_working(problem, *problem.linearisation, rows, responses.size(), out);
  } else {
    write_least_squares(problem, rows, responses, out);
  }
}

void write_linear_rows(const Problem& problem, const RawRows& rows,
                       std::span<const std::size_t> responses, const LinearRows& out) {
  write_uncentred_rows(problem, rows, responses, out);
  if (!problem.absorbed) return;
  const std::size_t width = out.columns.columns - responses.size();
  std::size_t levels[simd::tile_rows];
  problem.absorbed->find(rows, levels);
  for (std::size_t i = 0; i < rows.count; ++i) {
    const double* means = problem.level_means->colptr(levels[i]);
    for (std::size_t j = 0; j < out.columns.columns; ++j) {
      out.columns[j][i] -=
          out.root_weights[i] * means[j < width ? j : width + responses[j - width]];
    }
  }
}

}  // namespace kernstop
