#include "model/problem.hpp"

#include <cmath>
#include <limits>

#include "rows/fold.hpp"
#include "support/lapack.hpp"
#include "support/limits.hpp"
#include "support/require.hpp"

namespace kernstop {
namespace {

constexpr std::uint64_t sample_rows = 512;
/// The fewest residual degrees of freedom in which one direction can stand out from the others.
constexpr std::uint64_t least_residual_df = 3;
/// Singular values of the normalised design below this share of the largest are collinearity.
constexpr double collinear = 1e-10;
constexpr double epsilon = std::numeric_limits<double>::epsilon();

/// A running QR factorisation of [Z Y]. The normal equations would square Z's condition number, and
/// lose the residual of a close fit.
struct LeastSquares {
  arma::mat top;       ///< [R, Q'Y]
  arma::vec leftover;  ///< The sum of squares of each response outside the span of Q.

  void absorb(double* rows, std::size_t count, std::size_t stride) {
    lapack::absorb_rows(top.memptr(), top.n_rows, leftover.n_elem, rows, count, stride);
    for (std::size_t j = 0; j < leftover.n_elem; ++j) {
      const arma::vec rest(rows + (top.n_rows + j) * stride, count, false);
      leftover[j] += arma::dot(rest, rest);
    }
  }

  auto fields() { return std::tie(top, leftover); }
  void merge(LeastSquares& later) {
    leftover += later.leftover;
    if (top.n_rows > 0) absorb(later.top.memptr(), top.n_rows, top.n_rows);
  }
};

/// The end of a sentence about dropped rows.
std::string emptiest_column(const Dataset& data) {
  const auto most = std::ranges::max_element(data.missing());
  if (*most == 0) return "";
  const auto column = static_cast<std::size_t>(most - data.missing().begin());
  return fmt::format("; column '{}' lacks the most values, {}", data.layout().columns[column].name,
                     *most);
}

void require_rows(const Dataset& data, std::size_t null_rank) {
  const std::uint64_t needed = null_rank + least_residual_df;
  if (data.rows() >= needed) return;
  fail<DataError>("too few rows: {} usable{}, and {}needs at least {}{}", data.rows(),
                  data.rows_dropped() > 0 ? fmt::format(" ({} dropped)", data.rows_dropped()) : "",
                  null_rank > 0 ? "a test of this null model " : "a test ", needed,
                  emptiest_column(data));
}

/// The size of the numbers from which a response's residual is made.
double magnitude(const Problem& problem, std::size_t column) {
  const auto offset = problem.data.layout().offset;
  return problem.moments[column].magnitude() + (offset ? problem.moments[*offset].magnitude() : 0);
}

Response scale_response(const Problem& problem, std::size_t column) {
  const auto offset = problem.data.layout().offset;
  Response response;
  response.scaling.column = column;
  if (problem.encoding.has_intercept) {
    response.scaling.centre = sample_median(problem.sample(), column) -
                              (offset ? sample_median(problem.sample(), *offset) : 0);
  }
  response.scaling.factor = 1 / std::max(magnitude(problem, column), 1 / limits::magnitude);
  return response;
}

LeastSquares factorise(const Problem& problem) {
  const std::size_t width = problem.encoding.design_width();
  const std::size_t count = problem.responses.size();
  const LeastSquares zero{arma::zeros(width, width + count), arma::zeros(count)};
  return fold(problem.context, problem.data, "fitting the null model", zero,
              [&, panel = simd::Panel()](const RawRows& rows, LeastSquares& fit) mutable {
                double root_weights[simd::tile_rows];
                const simd::View tile = panel.resize(rows.count, width + count);
                problem.encoding.write_root_weights(rows, root_weights);
                problem.encoding.write_design(rows, root_weights, tile.slice(0, width));
                for (std::size_t j = 0; j < count; ++j) {
                  problem.responses[j].write(rows, problem.data.layout().offset, root_weights,
                                             tile[width + j]);
                }
                fit.absorb(tile.data, rows.count, simd::stride);
              });
}

/// Finds the rank of the design from the SVD of its triangle, and sets the basis and the residuals.
void solve(const LeastSquares& fit, Problem& problem) {
  const std::size_t width = fit.top.n_rows;
  arma::vec squares = fit.leftover;
  problem.explained.set_size(0, squares.n_elem);
  if (width > 0) {
    arma::mat triangle = fit.top.head_cols(width);
    arma::vec scales(width);
    for (std::size_t j = 0; j < width; ++j) {
      const double norm = arma::norm(triangle.col(j));
      scales[j] = norm > 0 ? 1 / norm : 0;
    }
    triangle.each_row() %= scales.t();
    arma::mat left;
    arma::vec singular;
    arma::mat right;
    require<NumericalError>(arma::svd(left, singular, right, triangle),
                            "the null model's design could not be decomposed");
    const std::size_t rank = arma::accu(singular > collinear * singular[0]);
    problem.to_basis = arma::diagmat(scales) * right.head_cols(rank);
    problem.to_basis.each_row() /= singular.head(rank).t();
    const arma::mat rotated = left.t() * fit.top.tail_cols(squares.n_elem);
    problem.explained = rotated.head_rows(rank);
    squares += arma::sum(arma::square(rotated.tail_rows(width - rank))).t();
  }
  broadcast(problem.context, problem.to_basis);
  broadcast(problem.context, problem.explained);
  broadcast(problem.context, squares);
  for (std::size_t j = 0; j < squares.n_elem; ++j) {
    problem.responses[j].residual_norm = std::sqrt(squares[j]);
  }
}

/// The residual, per row and in scaled units, that rounding the inputs could leave by itself.
double rounding_level(const Problem& problem, std::size_t response) {
  const Scaling& scaling = problem.responses[response].scaling;
  const Moments& y = problem.moments[scaling.column];
  const double typical = std::hypot(y.mean, y.sd()) * scaling.factor;
  double level = 32 * epsilon * (problem.data.layout().offset ? 1 : typical);
  const arma::vec coefficients = problem.to_basis * problem.explained.col(response);
  std::size_t column = problem.encoding.has_intercept ? 1 : 0;
  for (const Term& term : problem.encoding.terms) {
    if (term.scaling.levels == 0) {
      const Moments& x = problem.moments[term.scaling.column];
      const double slope = arma::norm(coefficients.subvec(column, column + term.degree - 1), 1);
      level += 2 * epsilon * slope * term.scaling.factor * std::hypot(x.mean, x.sd());
    }
    column += term.width();
  }
  return level;
}

std::optional<std::string> find_defect(const Problem& problem, std::size_t response) {
  const Layout& layout = problem.data.layout();
  const std::string& name = layout.response_name(response);
  const double per_row = problem.responses[response].residual_norm / std::sqrt(problem.n());
  if (problem.moments[layout.first_response + response].is_constant()) {
    return fmt::format("the response '{}' is constant, so there is nothing to test", name);
  }
  if (per_row <= rounding_level(problem, response)) {
    return fmt::format("the null model fits '{}' to rounding error, so there is nothing to test",
                       name);
  }
  if (problem.residual_unit(response) < 1 / limits::magnitude) {
    return fmt::format("the residuals of '{}' are below {:g}, too small to square; rescale it",
                       name, 1 / limits::magnitude);
  }
  return std::nullopt;
}

void note_collinearity(Problem& problem) {
  // A factor's indicators sum to the intercept, and some levels may be unused: neither is news.
  std::size_t expected = problem.encoding.has_intercept ? 1 : 0;
  for (const Term& term : problem.encoding.terms) {
    if (term.scaling.levels == 0) expected += term.degree;
  }
  if (problem.null_rank() >= expected) return;
  problem.notes.push_back(
      {Code("collinear"),
       fmt::format("some columns of the null model are collinear{}; it has rank {}",
                   std::ranges::any_of(problem.encoding.terms,
                                       [](const Term& term) { return term.degree > 1; })
                       ? " (an extreme value can make powers so, and a true polynomial may then be "
                         "rejected)"
                       : "",
                   problem.null_rank())});
}

}  // namespace

void Response::write(const RawRows& rows, std::optional<std::size_t> offset,
                     const double* root_weights, double* out) const {
  const Scaling own = scaling;
  for (std::size_t i = 0; i < rows.count; ++i) {
    const double value = rows[i][own.column] - (offset ? rows[i][*offset] : 0);
    out[i] = (value - own.centre) * own.factor * root_weights[i];
  }
  std::fill(out + rows.count, out + simd::padded(rows.count), 0.0);
}

std::vector<std::string> Problem::predictors() const {
  std::vector<std::string> names;
  for (std::size_t j = 0; j < data.layout().predictors; ++j) {
    if (!moments[j].is_constant()) names.push_back(data.layout().columns[j].name);
  }
  return names;
}

RawRows Problem::sample() const {
  const std::size_t width = data.layout().columns.size();
  return {sample_values.data(), sample_values.size() / width, width};
}

double Problem::residual_unit(std::size_t response) const {
  return responses[response].residual_norm / std::sqrt(n()) / responses[response].scaling.factor;
}

double Problem::root_mean_weight() const {
  return encoding.weight ? 1 / std::sqrt(encoding.weight->factor) : 1;
}

Problem fit_null_model(const Context& context, const Dataset& data, const Options& options) {
  require_rows(data, 0);
  const Layout& layout = data.layout();
  Problem problem{context, data, column_moments(context, data), {}, {}, {}, {}, {}, {}};
  problem.sample_values = fetch(
      context, data, StratifiedSample(data.rows(), sample_rows, context.random(Draw::sample)));
  if (data.rows_dropped() > 0) {
    problem.notes.push_back(
        {Code("rows_dropped"),
         fmt::format("{} {} dropped for a missing value{}{}", data.rows_dropped(),
                     data.rows_dropped() == 1 ? "row was" : "rows were",
                     layout.weight ? " or a zero weight" : "", emptiest_column(data))});
  }
  problem.encoding =
      choose_encoding(layout, problem.moments, problem.sample(), options, problem.notes);
  for (std::size_t j = 0; j < layout.responses(); ++j) {
    problem.responses.push_back(scale_response(problem, layout.first_response + j));
  }
  solve(factorise(problem), problem);
  require_rows(data, problem.null_rank());
  note_collinearity(problem);
  for (std::size_t j = 0; j < layout.responses(); ++j) {
    problem.responses[j].defect = find_defect(problem, j);
  }
  return problem;
}

Problem with_columns(const Problem& problem, std::size_t response, AddedColumns columns) {
  Problem wider = problem;
  wider.encoding.added.push_back(std::move(columns));
  wider.responses = {problem.responses[response]};
  solve(factorise(wider), wider);
  return wider;
}

}  // namespace kernstop
