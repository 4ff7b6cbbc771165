#pragma once

#include <span>
#include <string_view>

#include "model/tile.hpp"
#include "rows/fold.hpp"

namespace kernstop {

/// Like `fold` over the rows as read, but `step(tile, sum)` gets a `Tile`.
template <class Sum, class Step>
Sum fold_tiles(const Problem& problem, std::span<const std::size_t> responses,
               std::string_view stage, const Sum& zero, const Step& step) {
  return fold(problem.context, problem.data, stage, zero,
              [make = TileMaker(problem, responses), own = step](
                  const RawRows& rows, Sum& sum) mutable { own(make(rows), sum); });
}

/// An n-row matrix on every process, of which `fill(tile, out)` writes each tile.
template <class Fill>
arma::mat collect_tiles(const Problem& problem, std::span<const std::size_t> responses,
                        std::string_view stage, std::size_t columns, const Fill& fill) {
  arma::mat all(problem.n(), columns, arma::fill::zeros);
  if (columns == 0) return all;
  fold_tiles(problem, responses, stage, 0,
             [&, own = fill, panel = simd::Panel()](const Tile& tile, int&) mutable {
               const simd::View out = panel.resize(tile.count, columns);
               own(tile, out);
               simd::store(out, tile.count, all.memptr() + tile.first, all.n_rows);
             });
  merge_across_processes(problem.context, all);
  return all;
}

}  // namespace kernstop
