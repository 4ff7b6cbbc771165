#include "terms/family_refit.hpp"

#include <cmath>

#include "model/distribution.hpp"
#include "model/null_fit.hpp"

namespace kernstop::terms {
namespace {

constexpr int most_refit_steps = 25;
constexpr int most_refit_halvings = 20;

}  // namespace

/// The linear predictor, once the coefficients have moved.
struct FamilyRefit::Predictor {
  ScoreFunction widened;
  arma::vec move;

  void write(const RawRows& rows, simd::View design, double* eta) const {
    double information[simd::tile_rows];
    double slopes[simd::tile_rows];
    widened.write(rows, {}, {design, {}, information, {}, slopes});
    widened.write_fitted(rows, 0, eta);
    for (std::size_t j = 0; j < move.n_elem; ++j) {
      for (std::size_t i = 0; i < rows.count; ++i) eta[i] += move[j] * design[j][i];
    }
  }

  void write(const RawRows& rows, double* eta) const {
    simd::Panel panel;
    write(rows, panel.resize(rows.count, widened.width), eta);
  }
};

FamilyRefit::FamilyRefit(const Scores& model, const Family& family)
    : model_(&model), family_(family), widened_(model.function) {}

// Infinite if a mean leaves the family's range.
double FamilyRefit::deviance(const Predictor& predictor) const {
  const Layout& layout = model_->data.layout();
  const Distribution distribution(family_);
  return fold(model_->context, model_->data, "fitting a term", 0.0,
              [&](const RawRows& rows, double& sum) {
                double eta[simd::tile_rows];
                predictor.write(rows, eta);
                for (std::size_t i = 0; i < rows.count; ++i) {
                  const Mean mean = mean_at(distribution.link(), eta[i]);
                  sum += distribution.allows(mean.value)
                             ? prior_weight(layout, rows[i]) *
                                   distribution.deviance(rows[i][layout.first_response], mean)
                             : HUGE_VAL;
                }
              });
}

Scores FamilyRefit::scores(const Predictor& predictor) const {
  Scores moved = *model_;
  moved.function = widened_;
  moved.function.write_binary_law = nullptr;
  moved.function.write_fitted = [predictor](const RawRows& rows, std::size_t, double* eta) {
    predictor.write(rows, eta);
  };
  moved.function.write =
      [predictor, &layout = model_->data.layout(), distribution = Distribution(family_)](
          const RawRows& rows, std::span<const std::size_t>, const ScoreColumns& out) {
        double eta[simd::tile_rows];
        predictor.write(rows, out.design, eta);
        for (std::size_t i = 0; i < rows.count; ++i) {
          const Mean mean = mean_at(distribution.link(), eta[i]);
          const double factor =
              prior_weight(layout, rows[i]) * mean.slope / distribution.variance(mean.value);
          out.information[i] = factor * mean.slope;
          out.slopes[i] = mean.slope;
          if (out.scores.columns > 0)
            out.scores[0][i] = (rows[i][layout.first_response] - mean.value) * factor;
        }
      };
  // With no columns, this finds the basis and the residuals anew.
  return with_columns(moved, 0, {0, [](const RawRows&, simd::View) {}});
}

Scores FamilyRefit::with(const AddedColumns& columns) {
  widened_ = with_columns(std::move(widened_), columns, 0);
  move_.resize(widened_.width);
  std::optional<Scores> current(scores({widened_, move_}));
  double least = deviance({widened_, move_});
  const auto n = static_cast<double>(model_->n());
  const double tolerance = 1e-3 * least / n;
  for (int steps = 0; steps < most_refit_steps; ++steps) {
    const arma::vec step = current->to_basis * current->explained;
    Predictor next{widened_, move_};
    double found = HUGE_VAL;
    for (int halvings = 0; halvings < most_refit_halvings && !(found < least); ++halvings) {
      next.move = move_ + std::ldexp(1.0, -halvings) * step;
      found = deviance(next);
    }
    if (!(found < least)) break;
    move_ = next.move;
    current.emplace(scores(next));
    if (least - found < tolerance) break;
    least = found;
  }
  return std::move(*current);
}

}  // namespace kernstop::terms
