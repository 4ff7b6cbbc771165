#include "table/names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "kernstop/error.hpp"
#include "support/text.hpp"

namespace kernstop::table {

namespace {

std::optional<std::size_t> read_count(std::string_view text) {
  std::size_t count = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), count);
  return error == std::errc() && end == text.end() ? std::optional(count) : std::nullopt;
}

}  // namespace

std::size_t Names::add(const std::string& name) {
  exact_.emplace(name, names_.size());
  folded_.emplace(fold_case(name), names_.size());
  names_.push_back(name);
  return names_.size() - 1;
}

std::optional<std::size_t> Names::match(const std::string& name) const {
  if (const auto found = exact_.find(name); found != exact_.end()) return found->second;
  const auto [first, last] = folded_.equal_range(fold_case(name));
  return std::distance(first, last) == 1 ? std::optional(first->second) : std::nullopt;
}

std::size_t Names::find(std::string_view request) const {
  if (const auto found = exact_.find(std::string(request)); found != exact_.end()) {
    return found->second;
  }
  const std::string name = normalize(request);
  if (const auto index = match(name)) return *index;
  // Where the column in that place is itself named by a number, the user has mistaken one for it.
  if (const auto number = read_count(name);
      number && *number >= 1 && *number <= names_.size() && !read_count(names_[*number - 1])) {
    return *number - 1;
  }
  throw DataError(fmt::format("there is no column {}; {}", excerpt(name), advice(name)));
}

std::string Names::advice(const std::string& name) const {
  for (const std::string& candidate : names_) {
    if (candidate.starts_with(name + '['))
      return fmt::format("did you mean {}?", excerpt(candidate));
  }

  constexpr std::size_t compared_bytes = 100;
  const std::string wanted = skeleton(name).substr(0, compared_bytes);
  const std::string* nearest = nullptr;
  std::size_t least = (wanted.size() + 1) / 3 + 1;
  for (const std::string& candidate : names_) {
    const std::string letters = skeleton(candidate).substr(0, compared_bytes);
    const std::size_t distance = edit_distance(wanted, letters);
    if (distance < least) {
      least = distance;
      nearest = &candidate;
    }
  }
  if (nearest != nullptr) return fmt::format("did you mean {}?", excerpt(*nearest));

  const std::size_t shown = std::min<std::size_t>(names_.size(), 12);
  std::string list = "the columns are ";
  for (std::size_t j = 0; j < shown; ++j) list += (j > 0 ? ", " : "") + excerpt(names_[j]);
  if (shown < names_.size()) list += fmt::format(" and {} more", names_.size() - shown);
  return list;
}

}  // namespace kernstop::table
