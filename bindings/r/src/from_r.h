#pragma once

// The parts of a request, which R/library.R makes, as the library's own types.

#include <algorithm>
#include <charconv>
#include <cpp11/declarations.hpp>
#include <optional>
#include <string>
#include <vector>

#include "kernstop/error.hpp"
#include "kernstop/named_options.hpp"
#include "kernstop/output.hpp"
#include "kernstop/table.hpp"

namespace kernstop::r {

using Texts = std::vector<std::string>;

inline Texts texts(SEXP value) {
  return Rf_isNull(value) ? Texts() : cpp11::as_cpp<Texts>(value);
}

inline std::optional<std::string> optional_text(SEXP value) {
  if (Rf_isNull(value)) return std::nullopt;
  return cpp11::as_cpp<std::string>(value);
}

/// A named list of vectors of doubles, all of one length. A factor's holds codes from 0.
class ListRows : public RowSource {
 public:
  explicit ListRows(const cpp11::list& columns) {
    const Texts names = texts(columns.names());
    for (std::size_t j = 0; j < names.size(); ++j) {
      const cpp11::doubles column(columns[static_cast<R_xlen_t>(j)]);
      const auto size = static_cast<std::size_t>(column.size());
      if (j > 0 && size != rows_) throw DataError("'" + names[j] + "' has another length");
      rows_ = size;
      const cpp11::sexp labels = column.attr("labels");
      columns_.push_back(
          {names[j], !Rf_isNull(labels), texts(labels), !Rf_isNull(column.attr("date"))});
      values_.push_back(cpp11::safe[REAL](column));
    }
  }

  std::vector<Column> columns() const override { return columns_; }

  std::span<const double> next() override {
    constexpr std::size_t piece_rows = 1024;
    const std::size_t count = std::min(piece_rows, rows_ - read_);
    const std::size_t width = values_.size();
    piece_.resize(count * width);
    for (std::size_t j = 0; j < width; ++j) {
      for (std::size_t i = 0; i < count; ++i) piece_[i * width + j] = values_[j][read_ + i];
    }
    read_ += count;
    return piece_;
  }

 private:
  std::vector<Column> columns_;
  std::vector<const double*> values_;
  std::vector<double> piece_;
  std::size_t rows_ = 0;
  std::size_t read_ = 0;
};

inline Task task_named(const std::string& name) {
  if (name == "test") return Task::test;
  if (name == "compare") return Task::compare;
  return name == "spectrum" ? Task::spectrum : Task::fit;
}

inline NamedOptions named_options(Task task, const cpp11::list& values) {
  NamedOptions named(task);
  const Texts names = texts(values.names());
  for (std::size_t j = 0; j < names.size(); ++j) {
    named.set_list(names[j], texts(values[static_cast<R_xlen_t>(j)]));
  }
  // All that `predict` shares with the other tasks, but for the threads, is how to read a file.
  for (const OptionInfo& option : options_of(Task::predict)) {
    if (option.name == "threads" || task == Task::predict || !named.has(option.name)) continue;
    throw OptionError(std::string(option.name) + " is for reading files, which R has done");
  }
  return named;
}

inline Variables variables_from(const cpp11::list& parts) {
  const Texts clusters = texts(parts["cluster"]);
  if (clusters.size() > 2) throw OptionError("cluster= takes one column, or two that are crossed");
  const auto cluster = [&](std::size_t j) {
    return j < clusters.size() ? std::optional(clusters[j]) : std::nullopt;
  };
  return {.responses = texts(parts["responses"]),
          .predictors = texts(parts["predictors"]),
          .adjust = texts(parts["adjust"]),
          .offset = optional_text(parts["offset"]),
          .weights = optional_text(parts["weights"]),
          .formula = optional_text(parts["formula"]),
          .predicted = optional_text(parts["predicted"]),
          .cluster = cluster(0),
          .time = optional_text(parts["time"]),
          .watch = texts(parts["watch"]),
          .score = optional_text(parts["score"]),
          .information = optional_text(parts["information"]),
          .derivative = texts(parts["derivative"]),
          .second_cluster = cluster(1),
          .counts = optional_text(parts["counts"]),
          .linear_predictor = optional_text(parts["linear_predictor"]),
          .instruments = texts(parts["instruments"])};
}

/// A row's name in R is its number in the user's data, or else a label.
inline void name_outlier(const cpp11::strings& row_names, Outlier& outlier) {
  if (outlier.input_row >= static_cast<std::uint64_t>(row_names.size())) return;
  const std::string name = row_names[static_cast<R_xlen_t>(outlier.input_row)];
  std::uint64_t number = 0;
  const auto [end, error] = std::from_chars(name.data(), name.data() + name.size(), number);
  if (error == std::errc() && end == name.data() + name.size() && number > 0) {
    outlier.input_row = number - 1;
  } else {
    outlier.label = name;
  }
}

inline Restatement restatement_from(const cpp11::list& request) {
  const std::string notation = optional_text(request["notation"]).value_or("kernstop");
  Restatement words{.formula = optional_text(request["formula"]),
                    .notation = notation == "kernstop" ? Notation::kernstop
                                : notation == "mgcv"   ? Notation::mgcv
                                                       : Notation::r,
                    .takes_terms = notation != "other",
                    .rows_dropped = cpp11::as_cpp<std::uint64_t>(request["rows_dropped"])};
  if (!Rf_isNull(request["row_names"])) {
    words.locate = [names = cpp11::strings(request["row_names"])](Outlier& outlier) {
      name_outlier(names, outlier);
    };
  }
  const cpp11::list meanings(request["meanings"]);
  R_xlen_t place = 0;
  for (const std::string& name : texts(meanings.names())) {
    words.expressions[name] = cpp11::as_cpp<std::string>(meanings[place++]);
  }
  return words;
}

}  // namespace kernstop::r
