#include "table/archive/expansion.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "support/file.hpp"
#include "table/table_limits.hpp"

namespace kernstop::table {

void ExpansionLimit::add_output(std::uint64_t bytes) {
  const std::uint64_t most = free_expansion_bytes + max_expansion_ratio * *input_;
  if (bytes > most - output_) {
    fail(file_, fmt::format("it expands past the limit of {} MiB and {} times its own size; if it "
                            "is sound, unpack it or save it as CSV first",
                            free_expansion_bytes >> 20, max_expansion_ratio));
  }
  output_ += bytes;
}

Stream within_limit(Stream contents, ExpansionLimit limit) {
  return Stream(
      [contents = std::move(contents), limit = std::move(limit)](std::span<char> into) mutable {
        const std::size_t count = contents.read(into.first(std::min(into.size(), block_bytes)));
        limit.add_output(count);
        return count;
      });
}

}  // namespace kernstop::table
