// The entry points for data in matrices.

#include "api/matrix_source.hpp"
#include "kernstop/kernstop.hpp"
#include "support/require.hpp"

namespace kernstop {
namespace {

/// Matrices under the names of a model's columns, whatever it was fitted to.
class ModelRows : public MatrixSource {
 public:
  ModelRows(const Variables& model, const arma::mat& x, const Covariates& covariates)
      : MatrixSource(x, arma::mat(), covariates), names_(model.predictors) {
    require<DataError>(x.n_cols == model.predictors.size(),
                       "x has {} columns, but the model has {} predictors", x.n_cols,
                       model.predictors.size());
    require<DataError>(variables().adjust.size() == model.adjust.size(),
                       "adjust has {} columns, but the model has {}", variables().adjust.size(),
                       model.adjust.size());
    require<DataError>(variables().offset.has_value() == model.offset.has_value(),
                       "the model was fitted {} an offset, and must be used so",
                       model.offset ? "with" : "without");
    names_.insert(names_.end(), model.adjust.begin(), model.adjust.end());
    if (model.offset) names_.push_back(*model.offset);
  }

  std::vector<Column> columns() const override {
    std::vector<Column> columns;
    columns.reserve(names_.size());
    for (const std::string& name : names_) columns.push_back({name});
    return columns;
  }

 private:
  std::vector<std::string> names_;
};

}  // namespace

TestResult test(const arma::mat& x, const arma::vec& y, const Options& options,
                const Covariates& covariates) {
  MatrixSource rows(x, y, covariates);
  return test(rows, rows.variables(), keeping_rows_in_memory(options));
}

TestResults test_each(const arma::mat& x, const arma::mat& y, const Options& options,
                      const Covariates& covariates) {
  MatrixSource rows(x, y, covariates);
  return test_each(rows, rows.variables(), keeping_rows_in_memory(options));
}

SpectrumResult spectrum(const arma::mat& x, const Options& options, const Covariates& covariates) {
  MatrixSource rows(x, arma::mat(), covariates);
  return spectrum(rows, rows.variables(), keeping_rows_in_memory(options));
}

Comparison compare(const arma::mat& x, const arma::vec& y, const Options& options,
                   const Covariates& covariates, const CompareOptions& plan) {
  MatrixSource rows(x, y, covariates);
  return compare(rows, rows.variables(), keeping_rows_in_memory(options), plan);
}

FitResult fit(const arma::mat& x, const arma::vec& y, const Options& options,
              const Covariates& covariates) {
  MatrixSource rows(x, y, covariates);
  return fit(rows, rows.variables(), keeping_rows_in_memory(options));
}

arma::vec predict(const Model& model, const arma::mat& x, const Covariates& covariates) {
  arma::vec predictions(x.n_rows);
  if (x.n_rows == 0) return predictions;
  const Covariates unweighted{covariates.adjust, covariates.offset};
  ModelRows rows(model.variables(), x, unweighted);
  double* next = predictions.memptr();
  model.predict(rows, [&](std::span<const double> values) {
    next = std::copy(values.begin(), values.end(), next);
  });
  return predictions;
}

}  // namespace kernstop
