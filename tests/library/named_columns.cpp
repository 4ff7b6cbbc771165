#include "library/named_columns.hpp"

namespace kernstop::testing {

NamedColumns& NamedColumns::add(const std::string& name, const arma::vec& values,
                                const std::vector<std::string>& levels) {
  columns_.push_back({name, !levels.empty(), levels});
  rows_ = arma::join_cols(rows_, values.t());
  return *this;
}

std::span<const double> NamedColumns::next() {
  // Pieces of an odd size, so that they end inside tiles.
  const std::size_t count = std::min<std::size_t>(77, rows_.n_cols - given_);
  given_ += count;
  return {rows_.memptr() + (given_ - count) * rows_.n_rows, count * rows_.n_rows};
}

NamedColumns& NamedColumns::rewound() {
  given_ = 0;
  return *this;
}

arma::vec predict_all(const Model& model, NamedColumns& table) {
  std::vector<double> all;
  model.predict(table.rewound(), [&](std::span<const double> values) {
    all.insert(all.end(), values.begin(), values.end());
  });
  return all;
}

}  // namespace kernstop::testing
