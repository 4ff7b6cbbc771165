#include "output/remarks.hpp"

#include <fmt/format.h>

#include <unordered_map>
#include <utility>

#include "output/wording.hpp"
#include "support/text.hpp"

namespace kernstop {
namespace output {

std::vector<Remark> remarks_from(std::span<const std::string> notes,
                                 std::span<const std::string> codes, const Presentation& how) {
  std::vector<Remark> shown;
  for (std::size_t i = 0; i < notes.size(); ++i) {
    // A caller may have added a note of its own.
    const std::string code = i < codes.size() ? codes[i] : "";
    // The text of a fit lists its added terms.
    const bool is_detail =
        code == "rank_capped" || code == "kernel_left_out" || code == "terms_added";
    if (is_detail && !how.verbose) continue;
    const bool doubts_verdict =
        code == "serial_correlation" || code == "clustered_rows" || code == "thin_evidence";
    shown.push_back({code, respell(notes[i], how.spelling), doubts_verdict});
  }
  return shown;
}

std::vector<Remark> all_remarks(std::span<const std::string> notes,
                                std::span<const std::string> codes, Presentation how) {
  how.verbose = true;
  return remarks_from(notes, codes, how);
}

std::vector<Remark> untested_remarks(const TestResults& results, const Presentation& how) {
  std::vector<Remark> reasons;
  reasons.reserve(results.untested.size());
  for (const auto& [response, reason] : results.untested) {
    reasons.push_back(
        {.text = fmt::format("'{}' was not tested: {}", response, respell(reason, how.spelling))});
  }
  return reasons;
}

std::string closing_text(std::span<const Remark> remarks, const Presentation& how) {
  std::string text;
  if (!how.unused.empty()) text = "\nColumns left out: " + list_names(how.unused) + "\n";
  for (const Remark& remark : remarks) {
    if (how.lists_notes && !remark.is_beside_verdict) {
      text += "\nNote: " + printable(remark.text) + ".\n";
    }
  }
  return text;
}

}  // namespace output

std::vector<Remark> remarks(const TestResults& results, const Presentation& how) {
  std::vector<std::pair<const std::string*, Remark>> all;
  std::unordered_map<std::string, std::size_t> counts;
  for (const TestResult& result : results.tested) {
    for (Remark& remark : output::remarks_from(result.notes, result.note_codes, how)) {
      ++counts[remark.text];
      all.emplace_back(&result.response, std::move(remark));
    }
  }
  std::vector<Remark> distinct;
  for (auto& [response, remark] : all) {
    const std::size_t count = std::exchange(counts[remark.text], 0);
    if (count == 0) continue;
    if (count < results.tested.size()) {
      remark.text =
          fmt::format("for '{}'{}: {}", *response,
                      count > 1 ? fmt::format(" and {} more", count - 1) : "", remark.text);
    }
    distinct.push_back(std::move(remark));
  }
  return distinct;
}

std::vector<Remark> remarks(const FitResult& result, const Presentation& how) {
  return output::remarks_from(result.notes, result.note_codes, how);
}

}  // namespace kernstop
