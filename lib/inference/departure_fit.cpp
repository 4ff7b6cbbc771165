#include "inference/departure_fit.hpp"

#include <algorithm>

namespace kernstop {
namespace {

/// `write(tile)` gives a column of the tile.
template <class Write>
arma::vec by_tiles(TileMaker make, const RawRows& rows, const Write& write) {
  arma::vec values(rows.count);
  for (std::size_t i = 0; i < rows.count; i += simd::tile_rows) {
    const Tile tile = make(rows.slice(i, std::min(simd::tile_rows, rows.count - i)));
    std::copy_n(write(tile), tile.count, &values[i]);
  }
  return values;
}

}  // namespace

arma::vec fitted_departure(const Problem& problem, std::size_t response, const Filtered& filtered) {
  const Eigensystem& system = *filtered.system;
  arma::vec coefficients = system.coefficients * (filtered.shares % system.scores.col(response));
  broadcast(problem.context, coefficients);
  return coefficients;
}

arma::vec residuals_at(const Problem& problem, std::size_t response, const RawRows& rows) {
  return by_tiles(TileMaker(problem, {&response, 1}), rows,
                  [](const Tile& tile) { return tile.residuals[0]; });
}

arma::vec values_at(const Problem& problem, const Dictionary& dictionary,
                    const arma::vec& coefficients, const RawRows& rows) {
  Features function(dictionary, coefficients);
  simd::Panel panel;
  return by_tiles(TileMaker(problem, {}), rows, [&](const Tile& tile) {
    const simd::View out = panel.resize(tile.count, 1);
    function.write(tile, out);
    return out[0];
  });
}

}  // namespace kernstop
