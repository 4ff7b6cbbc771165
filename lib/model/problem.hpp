#pragma once

#include <armadillo>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "model/encoding.hpp"
#include "model/least_squares.hpp"
#include "model/null_design.hpp"
#include "rows/dataset.hpp"
#include "simd/panel.hpp"

namespace kernstop {

class AbsorbedLevels;
class SerialFilter;

/// A response, and what the null model makes of it.
struct Response {
  /// Centres the response, less the offset, and brings it near 1.
  Scaling scaling;
  /// The norm of the scaled response's residual.
  double residual_norm = 0;
  /// Why it cannot be tested, if it cannot.
  std::optional<std::string> defect;
  double deviance = 0;
};

/// Where a family's likelihood is made a least-squares problem: that of the working residual
/// (y - mu) / (d mu / d eta), with weights (d mu / d eta)^2 / V(mu) times the rows' own.
struct Linearisation {
  /// With the offset they give eta, and so mu. None if mu is predicted.
  std::vector<double> coefficients{};
  /// Brings the weights to mean 1, with the rows' own as they were given.
  double weight_factor = 1;
  /// A predicted mu counts as within these in the weights, so that no row's is 0 or infinite.
  double least_mean = 0;
  double most_mean = 0;
};

/// The data with the null model fitted: all that is settled before a kernel is chosen.
///
/// Rows are multiplied by the root of their weight throughout, which turns weighted least squares
/// into the ordinary kind. Later stages see each residual r in units that make r'r = n.
struct Problem {
  const Context& context;
  const Dataset& data;
  std::vector<Moments> moments;
  std::vector<double> sample_values;
  Encoding encoding;
  /// Z times this is Q, an orthonormal basis of the null model up to eps times Z's condition
  /// number.
  arma::mat to_basis;
  /// Q' times each scaled response.
  arma::mat explained;
  std::vector<Response> responses;
  Notes notes;
  /// If set, the rows are those of another problem, filtered to remove serial correlation.
  std::shared_ptr<const SerialFilter> filter{};

  Family family{};  ///< With its link filled in, and any theta as estimated.
  /// Set unless the model is linear. There is then one response at most.
  std::optional<Linearisation> linearisation{};
  /// If set, the design and the responses are centred within these levels.
  std::shared_ptr<const AbsorbedLevels> absorbed{};
  /// A column for each of them: the means of the design's columns, then of the scaled responses.
  std::shared_ptr<const arma::mat> level_means{};
  std::shared_ptr<const DesignLegend> legend{};
  Collinearity collinearity{};

  std::uint64_t n() const { return data.rows(); }
  std::size_t null_rank() const { return to_basis.n_cols; }
  /// The null rank, and one for each absorbed level.
  std::size_t parameters() const;
  std::size_t dimension() const { return encoding.axes.size(); }

  /// The names of the predictors that vary.
  std::vector<std::string> predictors() const;

  /// A few hundred rows from all over the data; the same on every process.
  RawRows sample() const;

  /// The size of one unit of the residual, in the units of the response, or of its link.
  double residual_unit(std::size_t response) const;
  /// The standard deviation of a row of weight 1 over that of a row of average weight.
  double root_mean_weight() const;

  /// The fit of a response on the design's columns, in its units or those of its link. The
  /// response's centre belongs to the intercept, and is not included.
  arma::vec coefficients(std::size_t response) const;
};

/// Fits the null model, with any `further` smooth terms. Throws `DataError` if the rows or the
/// predictors leave nothing to test. Unless the family is linear, the data may have only one
/// response.
Problem fit_null_model(const Context& context, const Dataset& data, const Options& options,
                       std::span<const formula::Variable> further = {});

/// The problem of one response, with further columns in its null model.
Problem with_columns(const Problem& problem, std::size_t response, AddedColumns columns);

}  // namespace kernstop
