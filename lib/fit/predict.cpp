// A model's values at a stream of rows.

#include <algorithm>
#include <cmath>
#include <limits>

#include "fit/contents.hpp"
#include "kernel/function.hpp"
#include "kernstop/threads.hpp"
#include "model/distribution.hpp"
#include "rows/frame.hpp"
#include "support/limits.hpp"
#include "support/parallel.hpp"
#include "support/require.hpp"
#include "support/text.hpp"

namespace kernstop {
namespace {

constexpr double missing = std::numeric_limits<double>::quiet_NaN();

/// Rows that need a warning for one reason.
struct Tally {
  std::uint64_t rows = 0;
  std::string first{};
};

/// Turns a source's rows into rows of the model's inputs, and counts those that need a warning.
class Intake {
 public:
  Intake(const saved::Function& function, RowSource& source)
      : inputs_(function.inputs),
        frame_(source, saved::recipes_of(function)),
        codes_(inputs_.size()) {
    const std::vector<Column> columns = frame_.columns();
    for (std::size_t j = 0; j < inputs_.size(); ++j) {
      const auto kind = [](bool is_factor) { return is_factor ? "a factor" : "numbers"; };
      require<DataError>(columns[j].is_factor != inputs_[j].levels.empty(),
                         "column '{}' holds {}, but in the model it holds {}", inputs_[j].name,
                         kind(columns[j].is_factor), kind(!inputs_[j].levels.empty()));
    }
  }

  /// Takes the next rows, and returns how many: 0 at the end.
  std::size_t advance() {
    const std::size_t count = frame_.advance();
    rows_.resize(count * inputs_.size());
    is_usable_.resize(count);
    frame_.write(count, rows_.data());
    for (std::size_t i = 0; i < count; ++i, ++count_) {
      double* row = &rows_[i * inputs_.size()];
      is_usable_[i] = take_row(row) ? 1 : 0;
      if (is_usable_[i] == 0) std::fill_n(row, inputs_.size(), 0.0);
    }
    return count;
  }

  /// A row that cannot be predicted is all zeros, and has a 0 in `is_usable`.
  RawRows rows() const { return {rows_.data(), is_usable_.size(), inputs_.size()}; }
  const double* is_usable() const { return is_usable_.data(); }

  /// `unpredicted` counts all the rows that got NaN.
  PredictionSummary summary(std::uint64_t unpredicted) const {
    PredictionSummary summary{count_, unpredicted, outside_.rows};
    const auto note = [&](Code code, const Tally& tally, std::string_view text) {
      if (tally.rows == 0) return;
      add_note(
          summary,
          {code, fmt::format("{} {} {}{}{}", tally.rows, tally.rows == 1 ? "row has" : "rows have",
                             text, tally.first.empty() ? "" : "; the first is ", tally.first)});
    };
    note(Code("missing_input"), incomplete_, "a missing value, and no prediction");
    note(Code("undefined_value"), undefined_, "a term that is undefined, and no prediction");
    note(Code("unseen_level"), unseen_, "a level that the fit never saw, and no prediction");
    note(Code("prediction_overflow"),
         {unpredicted - incomplete_.rows - undefined_.rows - unseen_.rows},
         "values so extreme that the prediction overflows, or leaves the family's range");
    note(Code("extrapolation"), outside_,
         "a value outside the range that the fit saw, where the prediction is an extrapolation");
    return summary;
  }

 private:
  /// Puts the model's codes in place of the source's, and says whether the row can be predicted.
  bool take_row(double* row) {
    bool is_incomplete = false;
    std::optional<std::size_t> undefined;
    std::optional<std::size_t> unseen;
    std::optional<std::size_t> outside;
    for (std::size_t j = 0; j < inputs_.size(); ++j) {
      const saved::Input& input = inputs_[j];
      const double value = row[j];
      if (std::isnan(value)) {
        is_incomplete = true;
      } else if (frame_.is_undefined(row, j)) {
        undefined = j;
      } else if (!input.levels.empty()) {
        const double code = model_code(j, value);
        if (std::isnan(code)) unseen = j;
        row[j] = std::isnan(code) ? value : code;
      } else if (value < input.least || value > input.most) {
        require<DataError>(std::abs(value) <= limits::magnitude || !input.calculation.empty(),
                           "row {}, column '{}': {} is too large; the limit is {:g}", count_ + 1,
                           input.name, value, limits::magnitude);
        const bool is_echo = outside && input.role == saved::Role::term;
        if (input.role != saved::Role::offset && !is_echo) outside = j;
      }
    }
    if (is_incomplete) {
      ++incomplete_.rows;
    } else if (undefined) {
      if (undefined_.rows++ > 0) return false;
      undefined_.first = fmt::format("row {}, {}", count_ + 1, frame_.explain(count_, *undefined));
    } else if (unseen) {
      if (unseen_.rows++ > 0) return false;
      const Column column = frame_.columns()[*unseen];
      unseen_.first =
          fmt::format("{} in '{}'", excerpt(column.levels[static_cast<std::size_t>(row[*unseen])]),
                      column.name);
    } else if (outside && outside_.rows++ == 0) {
      outside_.first = fmt::format("{} in '{}'", row[*outside], inputs_[*outside].name);
    }
    return !is_incomplete && !undefined && !unseen;
  }

  /// The model's code for a code of the source, or NaN if the fit never saw the level.
  double model_code(std::size_t j, double code) {
    std::vector<double>& known = codes_[j];
    const std::vector<saved::Level>& levels = inputs_[j].levels;
    if (code >= static_cast<double>(known.size())) {
      const std::vector<std::string> labels = frame_.columns()[j].levels;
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
  Frame frame_;
  std::vector<std::vector<double>> codes_;
  std::vector<double> rows_;
  std::vector<double> is_usable_;
  std::uint64_t count_ = 0;
  Tally incomplete_;
  Tally undefined_;
  Tally unseen_;
  Tally outside_;
};

/// Evaluates a model on a tile of its inputs.
class Evaluator {
 public:
  explicit Evaluator(const Model::Contents& model)
      : function_(model.function),
        design_{false, function_.terms},
        distribution_(saved::family_of(function_)) {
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

  void operator()(const RawRows& rows, const double* usable, double* predictions,
                  simd::Panel& scratch) const {
    constexpr std::size_t piece = 64;
    const std::size_t d = function_.axes.size();
    const std::size_t width = function_.coefficients.size();
    const simd::View all = scratch.resize(rows.count, 2 + d + std::max(piece, width));
    double* is_usable = all[0];
    double* eta = all[1];
    const simd::View x = all.slice(2, d);
    simd::load(usable, rows.count, rows.count, all.slice(0, 1));
    const bool has_offset = function_.inputs.back().role == saved::Role::offset;
    for (std::size_t i = 0; i < all.rows; ++i) {
      const bool is_row = is_usable[i] != 0;
      for (std::size_t j = 0; j < d; ++j)
        x[j][i] = is_row ? coordinate(function_.axes[j], rows[i]) : 0;
      eta[i] = 0;
    }
    design_.write(rows, is_usable, all.slice(2 + d, width));
    add_combination(all.slice(2 + d, width), function_.coefficients.data(), eta);
    for (std::size_t i = 0; i < rows.count; ++i) {
      eta[i] = eta[i] + function_.constant + (has_offset ? rows[i][rows.width - 1] : 0);
    }
    for (std::size_t k = 0; k < kernels_.size(); ++k) {
      const saved::Expansion& expansion = function_.expansions[k];
      const std::vector<double>& weights = expansion.weights;
      for (std::size_t first = 0; first < weights.size(); first += piece) {
        const simd::View values = all.slice(2 + d, std::min(piece, weights.size() - first));
        kernels_[k].evaluate(x, is_usable, &expansion.centres[first * d], values);
        add_combination(values, &weights[first], eta);
      }
    }
    for (std::size_t i = 0; i < rows.count; ++i) {
      const double mean = mean_at(distribution_.link(), eta[i]).value;
      const bool is_sound = std::isfinite(eta[i]) && distribution_.allows(mean);
      predictions[i] = is_usable[i] != 0 && is_sound ? mean : missing;
    }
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

  const saved::Function& function_;
  Design design_;
  Distribution distribution_;
  std::vector<KernelFunction> kernels_;
  bool is_on_unit_cube_ = false;
};

}  // namespace

PredictionSummary Model::predict(RowSource& rows,
                                 const std::function<void(std::span<const double>)>& take,
                                 std::optional<int> threads) const {
  validate({.threads = threads});
  Intake intake(contents_->function, rows);
  const Evaluator evaluate(*contents_);
  std::vector<double> predictions;
  std::uint64_t unpredicted = 0;
  for (std::size_t count = intake.advance(); count > 0; count = intake.advance()) {
    predictions.resize(count);
    const WorkAlone if_asked(contents_->calling_thread_only);
    parallel_for(threads.value_or(default_threads()), simd::tiles_in(count),
                 [&, scratch = simd::Panel()](std::size_t tile) mutable {
                   const std::size_t first = tile * simd::tile_rows;
                   evaluate(intake.rows().slice(first, std::min(simd::tile_rows, count - first)),
                            intake.is_usable() + first, &predictions[first], scratch);
                 });
    for (const double value : predictions) unpredicted += std::isnan(value) ? 1 : 0;
    take(predictions);
  }
  return intake.summary(unpredicted);
}

}  // namespace kernstop
