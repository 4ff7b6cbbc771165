#include "model/encoding.hpp"

#include <algorithm>
#include <cmath>

#include "simd/dense.hpp"
#include "support/limits.hpp"
#include "support/require.hpp"

namespace kernstop {
namespace {

using Kind = Kernel::Kind;

double median(std::vector<double> values) {
  const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

/// Drops the last digits of a sum over rows, which depend on how processes divided the rows. The
/// kernel then sees the same coordinates to the last bit, and so has the same landmarks.
double without_summation_noise(double value) {
  constexpr int bits = 36;
  int exponent = 0;
  const double fraction = std::frexp(value, &exponent);
  return std::ldexp(std::round(std::ldexp(fraction, bits)), exponent - bits);
}

/// One column with what is known of it.
struct Described {
  std::size_t index;
  const Column& column;
  const Moments& moments;
  double median;

  Scaling as_factor() const { return {index, 0, 1, column.levels.size()}; }
};

Scaling kernel_axis(const Described& x, const Options& options) {
  if (x.column.is_factor) return x.as_factor();
  const Moments& moments = x.moments;
  const bool scaled = options.scale == Scale::standard;
  const Kind kind = options.kernel.kind();
  if (kind == Kind::sobolev1 || kind == Kind::sobolev2) {
    if (scaled) return {x.index, moments.least, 1 / (moments.most - moments.least)};
    require<DataError>(moments.least >= 0 && moments.most <= 1,
                       "the Sobolev kernels are defined on [0, 1], but '{}' runs from {} to {}; "
                       "use standard scaling",
                       x.column.name, moments.least, moments.most);
    return {x.index};
  }
  const double factor =
      scaled && !moments.is_constant() ? 1 / without_summation_noise(moments.sd()) : 1;
  if (kind == Kind::custom) return {x.index, scaled ? moments.mean : 0, factor};
  return {x.index, x.median, factor};  // The other kernels see only differences.
}

Term design_term(const Described& x, std::size_t degree, bool spans_constants) {
  if (x.column.is_factor) return {x.as_factor()};
  const double centre = spans_constants ? x.median : 0;
  const double reach = std::max(x.moments.most - centre, centre - x.moments.least);
  return {{x.index, centre, reach > 0 ? 1 / reach : 0}, degree};
}

void note_far_outlier(const Described& x, const RawRows& sample, Notes& notes) {
  std::vector<double> distances;
  for (std::size_t i = 0; i < sample.count; ++i) {
    const double distance = std::abs(sample[i][x.index] - x.median);
    if (distance > 0) distances.push_back(distance);
  }
  if (x.column.is_factor || distances.empty()) return;
  const double farthest =
      x.moments.most - x.median > x.median - x.moments.least ? x.moments.most : x.moments.least;
  const double ratio = std::abs(farthest - x.median) / median(distances);
  if (ratio < 1e4) return;
  notes.push_back(
      {Code("extreme_predictor"),
       fmt::format("'{}' has an extreme value, {}, about {:.1g} times as far from the median as is "
                   "typical; it "
                   "dominates the scaling and any slope, so check it or transform the column",
                   x.column.name, farthest, ratio)});
}

}  // namespace

double sample_median(const RawRows& sample, std::size_t column) {
  std::vector<double> values(sample.count);
  for (std::size_t i = 0; i < sample.count; ++i) values[i] = sample[i][column];
  return median(std::move(values));
}

Encoding choose_encoding(const Layout& layout, const std::vector<Moments>& moments,
                         const RawRows& sample, const Options& options, Notes& notes) {
  const auto describe = [&](std::size_t j) {
    return Described{j, layout.columns[j], moments[j], sample_median(sample, j)};
  };
  Encoding encoding;
  encoding.has_intercept = options.null.has_intercept();
  const auto degree = static_cast<std::size_t>(options.null.degree());
  bool any_varies = false;
  for (std::size_t j = 0; j < layout.predictors; ++j) {
    const Described x = describe(j);
    if (x.moments.is_constant()) {
      notes.push_back(
          {Code("constant_column"),
           fmt::format("the predictor '{}' is constant and plays no part", x.column.name)});
      // A custom function counts on the place of each predictor.
      if (options.kernel.kind() == Kind::custom) encoding.axes.push_back(kernel_axis(x, options));
      continue;
    }
    any_varies = true;
    note_far_outlier(x, sample, notes);
    encoding.axes.push_back(kernel_axis(x, options));
    if (degree > 0) encoding.terms.push_back(design_term(x, degree, true));
  }
  if (layout.source_row) {
    encoding.axes = {{*layout.source_row}};
  } else if (!any_varies) {
    fail<DataError>("{} constant, so there is nothing to test",
                    layout.predictors == 1
                        ? fmt::format("the predictor '{}' is", layout.columns[0].name)
                        : "every predictor is");
  }
  for (std::size_t j = layout.predictors; j < layout.predictors + layout.adjusters; ++j) {
    if (moments[j].is_constant() && encoding.has_intercept) {
      notes.push_back({Code("constant_column"),
                       fmt::format("the adjusting column '{}' is constant and plays no part",
                                   layout.columns[j].name)});
    } else {
      encoding.terms.push_back(design_term(describe(j), 1, encoding.has_intercept));
    }
  }
  if (layout.weight) encoding.weight = {*layout.weight, 0, 1 / moments[*layout.weight].mean};
  require<DataError>(encoding.design_width() <= limits::null_columns,
                     "the null model has {} columns; the limit is {}", encoding.design_width(),
                     limits::null_columns);
  return encoding;
}

std::size_t Encoding::design_width() const {
  std::size_t width = has_intercept ? 1 : 0;
  for (const Term& term : terms) width += term.width();
  for (const AddedColumns& each : added) width += each.width;
  return width;
}

void Encoding::write_coordinates(const RawRows& rows, simd::View out) const {
  for (std::size_t j = 0; j < axes.size(); ++j) {
    const Scaling axis = axes[j];
    double* column = out[j];
    for (std::size_t i = 0; i < rows.count; ++i) column[i] = axis(rows[i]);
    std::fill(column + rows.count, column + out.rows, 0.0);
  }
}

void Encoding::write_root_weights(const RawRows& rows, double* out) const {
  if (weight) {
    for (std::size_t i = 0; i < rows.count; ++i) out[i] = std::sqrt((*weight)(rows[i]));
  } else {
    std::fill_n(out, rows.count, 1.0);
  }
  std::fill(out + rows.count, out + simd::padded(rows.count), 0.0);
}

void Encoding::write_design(const RawRows& rows, const double* root_weights, simd::View out) const {
  std::size_t j = 0;
  if (has_intercept) std::copy_n(root_weights, out.rows, out[j++]);
  for (const Term& term : terms) {
    const simd::View columns = out.slice(j, term.width());
    const Scaling scaling = term.scaling;
    j += term.width();
    if (scaling.levels > 0) {
      for (std::size_t k = 0; k < columns.columns; ++k) std::fill_n(columns[k], out.rows, 0.0);
      for (std::size_t i = 0; i < rows.count; ++i) {
        columns[static_cast<std::size_t>(scaling(rows[i]))][i] = root_weights[i];
      }
      continue;
    }
    const double* lower = root_weights;
    for (std::size_t k = 0; k < columns.columns; lower = columns[k++]) {
      double* power = columns[k];
      for (std::size_t i = 0; i < rows.count; ++i) power[i] = lower[i] * scaling(rows[i]);
      std::fill(power + rows.count, power + out.rows, 0.0);
    }
  }
  for (const AddedColumns& each : added) {
    const simd::View columns = out.slice(j, each.width);
    each.write(rows, columns);
    simd::scale_rows(columns, root_weights, columns);
    j += each.width;
  }
}

}  // namespace kernstop
