#pragma once

// A factor with too many levels for a column each. Centring the response and the design within its
// levels leaves the same residual.

#include <armadillo>
#include <functional>
#include <vector>

#include "rows/dataset.hpp"
#include "simd/panel.hpp"

namespace kernstop {

/// The distinct values of `Layout::absorbed`, the same on every process.
class AbsorbedLevels {
 public:
  /// Throws `DataError` if there are too many, or if one lies in two clusters.
  AbsorbedLevels(const Context& context, const Dataset& data);

  std::size_t size() const { return values_.size(); }

  /// Fills the root weights of a tile of rows, and columns that are multiplied by them.
  using Write = std::function<void(const RawRows&, double*, simd::View)>;

  /// A column for each level: the weighted mean of each of `count` columns, then the total weight.
  arma::mat means(const Context& context, const Dataset& data, std::size_t count,
                  const Write& write) const;

  /// The level of each row of a tile.
  void find(const RawRows& rows, std::size_t* levels) const;

 private:
  void require_nested(const Context& context, const Dataset& data, std::size_t cluster) const;

  std::size_t column_;
  std::vector<double> values_;
};

}  // namespace kernstop
