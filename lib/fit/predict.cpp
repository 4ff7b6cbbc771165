// A model's values at a stream of rows.

#include <algorithm>
#include <cmath>
#include <limits>

#include "fit/contents.hpp"
#include "kernel/function.hpp"
#include "kernstop/threads.hpp"
#include "support/limits.hpp"
#include "support/parallel.hpp"
#include "support/require.hpp"
#include "support/text.hpp"

namespace kernstop {
namespace {

constexpr double missing = std::numeric_limits<double>::quiet_NaN();

/// Turns a source's rows into rows of the model's inputs, and counts those that need a warning.
class Intake {
 public:
  Intake(const saved::Function& function, RowSource& source)
      : inputs_(function.inputs), source_(source), codes_(inputs_.size()) {
    const std::vector<Column> columns = source.columns();
    source_width_ = columns.size();
    for (const saved::Input& input : inputs_) {
      const auto found = std::ranges::find(columns, input.name, &Column::name);
      require<DataError>(found != columns.end(), "there is no column '{}', which the model needs",
                         input.name);
      const auto kind = [](bool is_factor) { return is_factor ? "a factor" : "numbers"; };
      require<DataError>(found->is_factor != input.levels.empty(),
                         "column '{}' holds {}, but in the model it holds {}", input.name,
                         kind(found->is_factor), kind(!input.levels.empty()));
      picks_.push_back(static_cast<std::size_t>(found - columns.begin()));
    }
  }

  /// The next rows; none at the end. A row that cannot be predicted starts with NaN.
  std::span<const double> next() {
    const std::span<const double> values = source_.next();
    require<DataError>(values.size() % source_width_ == 0,
                       "the row source gave {} values, which is not whole rows of {}",
                       values.size(), source_width_);
    rows_.resize(values.size() / source_width_ * inputs_.size());
    for (std::size_t i = 0; i < values.size() / source_width_; ++i) {
      ++count_;
      take_row(&values[i * source_width_], &rows_[i * inputs_.size()]);
    }
    return rows_;
  }

  /// `unpredicted` counts all the rows that got NaN.
  PredictionSummary summary(std::uint64_t unpredicted) const {
    PredictionSummary summary{count_, unpredicted, outside_};
    const auto note = [&](std::uint64_t rows, const std::string& text) {
      if (rows == 0) return;
      summary.notes.push_back(
          fmt::format("{} {} {}", rows, rows == 1 ? "row has" : "rows have", text));
    };
    note(incomplete_, "a missing value, and no prediction");
    note(unseen_, fmt::format("a level that the fit never saw, and no prediction; the first is {}",
                              first_unseen_));
    note(unpredicted - incomplete_ - unseen_, "values so extreme that the prediction overflows");
    note(outside_, fmt::format("a value outside the range that the fit saw, where the prediction "
                               "is an extrapolation; the first is {}",
                               first_outside_));
    return summary;
  }

 private:
  void take_row(const double* from, double* row) {
    bool is_incomplete = false;
    std::optional<std::size_t> unseen;
    std::optional<std::size_t> outside;
    for (std::size_t j = 0; j < inputs_.size(); ++j) {
      const saved::Input& input = inputs_[j];
      const double value = row[j] = from[picks_[j]];
      if (std::isnan(value)) {
        is_incomplete = true;
      } else if (!input.levels.empty()) {
        row[j] = model_code(j, value);
        if (std::isnan(row[j])) unseen = j;
      } else if (value < input.least || value > input.most) {
        require<DataError>(std::abs(value) <= limits::magnitude,
                           "row {}, column '{}': {} is too large; the limit is {:g}", count_,
                           input.name, value, limits::magnitude);
        if (input.role != saved::Role::offset) outside = j;
      }
    }
    if (is_incomplete) {
      ++incomplete_;
    } else if (unseen && unseen_++ == 0) {
      const std::size_t pick = picks_[*unseen];
      const std::string label =
          source_.columns()[pick].levels[static_cast<std::size_t>(from[pick])];
      first_unseen_ = fmt::format("{} in '{}'", excerpt(label), inputs_[*unseen].name);
    } else if (!unseen && outside && outside_++ == 0) {
      first_outside_ = fmt::format("{} in '{}'", row[*outside], inputs_[*outside].name);
    }
    if (is_incomplete || unseen) row[0] = missing;
  }

  /// The model's code for a code of the source, or NaN if the fit never saw the level.
  double model_code(std::size_t j, double code) {
    std::vector<double>& known = codes_[j];
    const std::vector<saved::Level>& levels = inputs_[j].levels;
    if (code >= static_cast<double>(known.size())) {
      const std::vector<std::string> labels = source_.columns()[picks_[j]].levels;
      for (std::size_t k = known.size(); k < labels.size(); ++k) {
        const auto found = std::ranges::lower_bound(levels, labels[k], {}, &saved::Level::label);
        const bool is_seen = found != levels.end() && found->label == labels[k] && found->rows > 0;
        known.push_back(is_seen ? static_cast<double>(found - levels.begin()) : missing);
      }
    }
    require<DataError>(
        code >= 0 && code < static_cast<double>(known.size()) && code == std::floor(code),
        "column '{}': {} is not the code of one of its {} levels", inputs_[j].name, code,
        known.size());
    return known[static_cast<std::size_t>(code)];
  }

  const std::vector<saved::Input>& inputs_;
  RowSource& source_;
  std::size_t source_width_ = 0;
  std::vector<std::size_t> picks_;
  std::vector<std::vector<double>> codes_;
  std::vector<double> rows_;
  std::uint64_t count_ = 0;
  std::uint64_t incomplete_ = 0;
  std::uint64_t unseen_ = 0;
  std::uint64_t outside_ = 0;
  std::string first_unseen_;
  std::string first_outside_;
};

/// Evaluates a model on a tile of its inputs.
class Evaluator {
 public:
  explicit Evaluator(const Model::Contents& model) : function_(model.function) {
    if (!model.kernel) return;
    std::vector<std::uint8_t> is_factor;
    for (const saved::Scaled& axis : function_.axes) is_factor.push_back(has_levels(axis) ? 1 : 0);
    const KernelFunction whole(*model.kernel, is_factor);
    const std::vector<KernelFunction> summands = whole.summands();
    for (const saved::Expansion& each : function_.expansions) {
      kernels_.push_back(each.summand == 0 ? whole : summands[each.summand - 1]);
    }
    const Kernel::Kind kind = model.kernel->kind();
    is_on_unit_cube_ = kind == Kernel::Kind::sobolev1 || kind == Kernel::Kind::sobolev2;
  }

  void operator()(const double* rows, std::span<double> out, simd::Panel& scratch) const {
    constexpr std::size_t piece = 64;
    const std::size_t d = function_.axes.size();
    const simd::View all = scratch.resize(out.size(), 1 + d + piece);
    double* is_usable = all[0];
    const simd::View x = all.slice(1, d);
    for (std::size_t i = 0; i < all.rows; ++i) {
      const double* row = i < out.size() ? rows + i * function_.inputs.size() : &missing;
      const bool usable = !std::isnan(row[0]);
      is_usable[i] = usable ? 1 : 0;
      for (std::size_t j = 0; j < d; ++j) x[j][i] = usable ? coordinate(function_.axes[j], row) : 0;
      if (i < out.size()) out[i] = usable ? null_part(row) : missing;
    }
    for (std::size_t k = 0; k < kernels_.size(); ++k) {
      const saved::Expansion& expansion = function_.expansions[k];
      const std::vector<double>& weights = expansion.weights;
      for (std::size_t first = 0; first < weights.size(); first += piece) {
        const simd::View values = all.slice(1 + d, std::min(piece, weights.size() - first));
        kernels_[k].evaluate(x, is_usable, &expansion.centres[first * d], values);
        for (std::size_t j = 0; j < values.columns; ++j) {
          const double weight = weights[first + j];
#pragma omp simd
          for (std::size_t i = 0; i < out.size(); ++i) out[i] += weight * values[j][i];
        }
      }
    }
    for (double& value : out) value = std::isfinite(value) ? value : missing;
  }

 private:
  bool has_levels(const saved::Scaled& value) const {
    return !function_.inputs[value.input].levels.empty();
  }

  /// The bound on other kernels keeps squared distances finite.
  double coordinate(const saved::Scaled& axis, const double* row) const {
    if (has_levels(axis)) return row[axis.input];
    const double value = (row[axis.input] - axis.centre) * axis.factor;
    return is_on_unit_cube_ ? std::clamp(value, 0.0, 1.0)
                            : std::clamp(value, -2 * limits::magnitude, 2 * limits::magnitude);
  }

  double null_part(const double* row) const {
    double sum = 0;
    for (const auto& [value, coefficients] : function_.terms) {
      if (has_levels(value)) {
        sum += coefficients[static_cast<std::size_t>(row[value.input])];
        continue;
      }
      const double scaled = (row[value.input] - value.centre) * value.factor;
      double powers = 0;
      for (auto c = coefficients.rbegin(); c != coefficients.rend(); ++c) {
        powers = (powers + *c) * scaled;
      }
      sum += powers;
    }
    const bool has_offset = function_.inputs.back().role == saved::Role::offset;
    return sum + function_.constant + (has_offset ? row[function_.inputs.size() - 1] : 0);
  }

  const saved::Function& function_;
  std::vector<KernelFunction> kernels_;
  bool is_on_unit_cube_ = false;
};

}  // namespace

PredictionSummary Model::predict(RowSource& rows,
                                 const std::function<void(std::span<const double>)>& take,
                                 std::optional<int> threads) const {
  validate({.threads = threads});
  const std::size_t width = contents_->function.inputs.size();
  Intake intake(contents_->function, rows);
  const Evaluator evaluate(*contents_);
  std::vector<double> predictions;
  std::uint64_t unpredicted = 0;
  for (auto inputs = intake.next(); !inputs.empty(); inputs = intake.next()) {
    predictions.resize(inputs.size() / width);
    const WorkAlone if_asked(contents_->calling_thread_only);
    parallel_for(threads.value_or(default_threads()), simd::tiles_in(predictions.size()),
                 [&, scratch = simd::Panel()](std::size_t tile) mutable {
                   const std::size_t first = tile * simd::tile_rows;
                   const std::size_t count = std::min(simd::tile_rows, predictions.size() - first);
                   evaluate(&inputs[first * width], {&predictions[first], count}, scratch);
                 });
    for (const double value : predictions) unpredicted += std::isnan(value) ? 1 : 0;
    take(predictions);
  }
  return intake.summary(unpredicted);
}

}  // namespace kernstop
