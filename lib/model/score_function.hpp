#pragma once

// All that the test asks of a fitted model. docs/architecture.md shows how to add a class of them.

#include <armadillo>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "model/design.hpp"

namespace kernstop {

struct AbsorbedFactor;

/// Where a model writes a tile of rows: entry [j][i] of a view is column j of row i. The rows that
/// pad the tile may be left as they are.
struct ScoreColumns {
  /// z. The fit solves sum(z u) = 0, at least nearly.
  simd::View design;
  /// u, for each response asked for. If the model is right its mean is 0, given the predictors.
  simd::View scores;
  /// w, where minus the derivative of u by the parameters is w z.
  double* information;
  /// That derivative D itself, where it has no such form. It has the design's width.
  simd::View derivative;
  /// The change in the response's mean for a unit of u / w, which is 1 unless there is a link.
  double* slopes;
};

/// Any further functions of a row.
struct AddedColumns {
  std::size_t width = 0;
  /// Writes them without weights, with zeros in the rows that pad the tile. Threads share it.
  std::function<void(const RawRows&, simd::View)> write;
  /// May be set where some of the columns cost less than all: gives those.
  std::function<AddedColumns(const arma::uvec&)> select{};
};

/// A fitted model, as functions of a row. Threads share them, and may pass any rows of the data's
/// layout. Only `width`, `sensitivity` and `write` are needed.
struct ScoreFunction {
  /// Which of `ScoreColumns` says how the score changes with the parameters.
  enum class Sensitivity {
    design,       ///< Neither: every row's information is 1.
    information,  ///< w
    derivative,   ///< D, which makes the projection oblique.
  };

  std::size_t width = 0;  ///< Of the design.
  Sensitivity sensitivity = Sensitivity::design;
  std::function<void(const RawRows&, std::span<const std::size_t> responses, const ScoreColumns&)>
      write{};
  bool writes_slopes = false;

  /// For each response, the factor by which its scores were scaled to keep them in range; or none.
  std::vector<double> scales{};
  /// Whether a constant is known to lie in the design's span. If not, one is tested as a term.
  bool spans_constants = false;
  /// Whether the response less u / w times its slope is a mean that the model predicts. That bounds
  /// the variance of a response that is mostly one value.
  bool predicts_means = false;
  /// Whether the library could fit the model again, on another scale or with another column.
  bool can_be_refitted = true;
  /// The data's column of held-out predictions, if those are the whole model.
  std::optional<std::size_t> predictions{};

  /// Writes a response's linear predictor. Given this, the test looks for a wrong link too.
  std::function<void(const RawRows&, std::size_t response, double*)> write_fitted{};
  std::string fitted_name = "fitted value";
  /// Whether that depends on other columns than the predictors.
  bool fitted_reads_more = false;
  /// Whether that is known to hold too little of each row's own noise to mislead a test along it.
  bool fitted_is_clear = false;

  /// Given only if each score has two possible values, so that the model settles its whole law.
  /// Writes two columns: the chance of the greater value, and the variance of u over w.
  std::function<void(const RawRows&, simd::View)> write_binary_law{};

  /// The data's columns in which the design has a slope, which a far value can set by itself.
  std::vector<std::size_t> sloped_columns{};
  /// Columns of the design of which each row has at most one that is not 0. They are cheap to fit.
  ColumnRun indicators{};
  /// The design, where it is exactly this. A polynomial one can be evaluated between the rows.
  std::optional<Design> closed_form{};

  /// Parameters that were taken out of the design and the scores, and have no column.
  std::size_t absorbed_parameters = 0;
  /// The factor whose levels they are.
  std::shared_ptr<const AbsorbedFactor> absorbed{};
  /// The weighted norm that this took from each column of the design; or none.
  arma::vec absorbed_norms{};
  /// Adds to each row's leverage what those parameters give it.
  std::function<void(const RawRows&, double*)> add_absorbed_leverage{};
  /// Set where they must be taken out of further columns too: does the work of `with_columns`.
  std::function<ScoreFunction(const AddedColumns&, std::size_t response)> widen{};
};

/// The model with further columns at the end of its design. Only `response` may be asked of it.
ScoreFunction with_columns(ScoreFunction function, const AddedColumns& columns,
                           std::size_t response);

/// All that follows from a model's design. The caller adds `write`.
ScoreFunction function_of_design(const Layout& layout, const Design& design);

}  // namespace kernstop
