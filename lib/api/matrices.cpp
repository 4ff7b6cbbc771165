// The entry points for data in matrices.

#include "kernstop/matrices.hpp"

#include <algorithm>

#include "api/matrix_source.hpp"
#include "support/require.hpp"

namespace kernstop {
namespace {

/// Matrices under the names of a model's columns, whatever it was fitted to.
class ModelRows : public MatrixSource {
 public:
  ModelRows(const Variables& model, const Matrices& data)
      : MatrixSource({.x = data.x, .adjust = data.adjust, .offset = data.offset}),
        names_(model.predictors) {
    require<DataError>(data.x.columns == model.predictors.size(),
                       "x has {} columns, but the model has {} predictors", data.x.columns,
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

TestResult test(const Matrices& data, const Options& options) {
  MatrixSource rows(data);
  return test(rows, rows.variables(), keeping_rows_in_memory(options));
}

TestResults test_each(const Matrices& data, const Options& options) {
  MatrixSource rows(data);
  return test_each(rows, rows.variables(), keeping_rows_in_memory(options));
}

SpectrumResult spectrum(const Matrices& data, const Options& options) {
  MatrixSource rows(data);
  return spectrum(rows, rows.variables(), keeping_rows_in_memory(options));
}

Comparison compare(const Matrices& data, const Options& options, const CompareOptions& plan) {
  MatrixSource rows(data);
  return compare(rows, rows.variables(), keeping_rows_in_memory(options), plan);
}

FitResult fit(const Matrices& data, const Options& options) {
  MatrixSource rows(data);
  return fit(rows, rows.variables(), keeping_rows_in_memory(options));
}

void predict(const Model& model, const Matrices& data, std::span<double> predictions) {
  require<DataError>(predictions.size() == data.x.rows,
                     "there is room for {} predictions, but x has {} rows", predictions.size(),
                     data.x.rows);
  if (predictions.empty()) return;
  ModelRows rows(model.variables(), data);
  double* next = predictions.data();
  model.predict(rows, [&](std::span<const double> values) {
    next = std::copy(values.begin(), values.end(), next);
  });
}

}  // namespace kernstop
