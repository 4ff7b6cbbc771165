#pragma once

#include <armadillo>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "model/encoding.hpp"
#include "rows/dataset.hpp"
#include "simd/panel.hpp"

namespace kernstop {

class SerialFilter;

/// A response, and what the null model makes of it.
struct Response {
  /// Centres the response, less the offset, and brings it near 1.
  Scaling scaling;
  /// The norm of the scaled response's residual.
  double residual_norm = 0;
  /// Why it cannot be tested, if it cannot.
  std::optional<std::string> defect;

  /// Writes the scaled and weighted response, with zeros in the rows that pad the tile.
  void write(const RawRows& rows, std::optional<std::size_t> offset, const double* root_weights,
             double* out) const;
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

  std::uint64_t n() const { return data.rows(); }
  std::size_t null_rank() const { return to_basis.n_cols; }
  std::size_t dimension() const { return encoding.axes.size(); }

  /// The names of the predictors that vary.
  std::vector<std::string> predictors() const;

  /// A few hundred rows from all over the data; the same on every process.
  RawRows sample() const;

  /// The size of one unit of the residual, in the units of the response.
  double residual_unit(std::size_t response) const;
  /// The standard deviation of a row of weight 1 over that of a row of average weight.
  double root_mean_weight() const;
};

/// Fits the null model. Throws `DataError` if the rows or the predictors leave nothing to test.
Problem fit_null_model(const Context& context, const Dataset& data, const Options& options);

/// The problem of one response, with further columns in its null model.
Problem with_columns(const Problem& problem, std::size_t response, AddedColumns columns);

}  // namespace kernstop
