#pragma once

#include <algorithm>
#include <armadillo>
#include <string>
#include <vector>

#include "kernstop/kernstop.hpp"

namespace kernstop::testing {

/// A table in memory, which can be read again and again.
class NamedColumns : public RowSource {
 public:
  /// With `levels` the column is a factor, and the values are its codes.
  NamedColumns& add(const std::string& name, const arma::vec& values,
                    const std::vector<std::string>& levels = {});

  std::vector<Column> columns() const override { return columns_; }
  std::span<const double> next() override;

  /// Itself, back at its first row.
  NamedColumns& rewound();

 private:
  std::vector<Column> columns_;
  arma::mat rows_;  ///< One to a column.
  std::size_t given_ = 0;
};

arma::vec predict_all(const Model& model, NamedColumns& table);

template <class Result>
bool has_note(const Result& result, std::string_view code, std::string_view words = "") {
  const auto found = std::ranges::find(result.note_codes, code);
  return found != result.note_codes.end() &&
         result.notes[found - result.note_codes.begin()].find(words) != std::string::npos;
}

}  // namespace kernstop::testing
