#pragma once

#include <algorithm>
#include <bit>
#include <string_view>
#include <vector>

#include "rows/dataset.hpp"
#include "simd/panel.hpp"
#include "support/exchange.hpp"
#include "support/parallel.hpp"

namespace kernstop {

inline constexpr std::uint64_t most_block_rows = 16384;

/// The most additions through which a row's term passes in a fold: within its tile, its block and
/// its process, which has at most 128 blocks unless they are of the largest size.
constexpr std::uint64_t longest_chain(std::uint64_t rows) {
  return simd::tile_rows + most_block_rows / simd::tile_rows + 128 + rows / most_block_rows;
}

/// One pass over the rows of all processes: the only way the library reads them.
///
/// `step(rows, sum)` adds a tile of rows to a sum that starts as `zero`. Each thread has its own
/// copy of `step`, whose captures by value are its scratch space. Sums merge as
/// support/exchange.hpp describes, in row order, so the result does not depend on the number of
/// threads. A step that holds rows back has a `finish(sum)`, which is called before each merge.
template <class Sum, class Step>
Sum fold(const Context& context, const Dataset& data, std::string_view stage, const Sum& zero,
         const Step& step) {
  const std::uint64_t rows = data.own_rows();
  // Enough blocks to share out, each long enough to repay its merge.
  const std::uint64_t block =
      std::clamp<std::uint64_t>(std::bit_floor(rows / 64), 512, most_block_rows);
  const auto sum_block = [&, own = step, buffer = std::vector<double>()](std::size_t b) mutable {
    context.report(stage, b * block, rows);
    Sum sum = zero;
    const std::uint64_t end = std::min(rows, (b + 1) * block);
    for (std::uint64_t first = b * block; first < end; first += data.read_rows()) {
      const RawRows read =
          data.read(first, std::min<std::uint64_t>(data.read_rows(), end - first), buffer);
      for (std::size_t i = 0; i < read.count; i += simd::tile_rows) {
        own(read.slice(i, std::min(simd::tile_rows, read.count - i)), sum);
      }
    }
    if constexpr (requires { own.finish(sum); }) own.finish(sum);
    return sum;
  };
  Sum total = zero;
  fail_together(context, [&] {
    parallel_in_order(context.threads(), (rows + block - 1) / block, sum_block,
                      [&](Sum& sum) { merge_into(total, sum); });
  });
  merge_across_processes(context, total);
  return total;
}

}  // namespace kernstop
