#include "table/review.hpp"

#include <algorithm>

#include "support/require.hpp"
#include "support/text.hpp"

namespace kernstop::table {

void review_column(const Target& target, const Levels& levels, bool is_declared, Notes& notes) {
  const std::string name = excerpt(target.name);
  if (target.contents.unit == "%" && target.use == Use::number) {
    notes.push_back({Code("unit_read"),
                     fmt::format("column {} holds percentages, and 50% is read as 0.5", name)});
  }
  if (const auto pair = find_lookalikes(levels)) {
    notes.push_back({Code("similar_levels"),
                     fmt::format("column {} has both {} and {}, which count as different levels",
                                 name, excerpt(pair->first), excerpt(pair->second))});
  }

  // A sorted column of numbers may open with a long run of some word for "missing".
  const std::vector<std::string>& labels = levels.labels();
  const std::size_t numbers =
      std::ranges::count_if(labels, [](const auto& label) { return read_number(label).any(); });
  if (numbers == 0 || is_declared) return;
  require<DataError>(numbers < 10 || 2 * numbers <= labels.size(),
                     "column {} starts with text and goes on with numbers; say which it holds with "
                     "ReadOptions::factors, or with ReadOptions::numeric and ReadOptions::missing",
                     name);
  notes.push_back({Code("numbers_in_factor"),
                   fmt::format("column {} has numbers among its text, and is read as a factor (see "
                               "ReadOptions::numeric)",
                               name)});
}

}  // namespace kernstop::table
