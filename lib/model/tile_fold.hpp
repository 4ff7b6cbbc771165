#pragma once

#include <algorithm>
#include <span>
#include <string_view>
#include <vector>

#include "model/serial_filter.hpp"
#include "model/tile.hpp"
#include "rows/fold.hpp"

namespace kernstop {

/// The maker of a problem's tiles, whether or not it has a filter.
class AnyTileMaker {
 public:
  AnyTileMaker(const Problem& problem, std::span<const std::size_t> responses) {
    if (problem.filter) {
      filtered_.emplace_back(*problem.filter, !responses.empty());
    } else {
      plain_.emplace_back(problem, responses);
    }
  }

  std::size_t most_rows() const {
    return filtered_.empty() ? simd::tile_rows : FilteredTileMaker::most_rows;
  }
  Tile operator()(const RawRows& rows) {
    return filtered_.empty() ? plain_[0](rows) : filtered_[0](rows.first, rows.count);
  }

 private:
  // One of these has one element.
  std::vector<TileMaker> plain_;
  std::vector<FilteredTileMaker> filtered_;
};

/// A step of `fold`, made from one that takes tiles.
template <class Step>
struct TileStep {
  AnyTileMaker make;
  Step step;

  template <class Sum>
  void operator()(const RawRows& rows, Sum& sum) {
    for (std::size_t i = 0; i < rows.count; i += make.most_rows()) {
      step(make(rows.slice(i, std::min(make.most_rows(), rows.count - i))), sum);
    }
  }

  template <class Sum>
  void finish(Sum& sum) {
    if constexpr (requires { step.finish(sum); }) step.finish(sum);
  }
};

/// Like `fold` over the rows as read, but `step(tile, sum)` gets a `Tile`.
template <class Sum, class Step>
Sum fold_tiles(const Problem& problem, std::span<const std::size_t> responses,
               std::string_view stage, const Sum& zero, const Step& step) {
  return fold(problem.context, problem.filter ? problem.filter->rows() : problem.data, stage, zero,
              TileStep<Step>{AnyTileMaker(problem, responses), step});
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
