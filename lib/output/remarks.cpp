#include "output/remarks.hpp"

#include <fmt/format.h>

#include <unordered_map>
#include <utility>

#include "output/wording.hpp"
#include "support/text.hpp"

namespace kernstop {
namespace {

template <class Result>
std::vector<Remark> remarks_from(const Result& result, Spelling spelling, bool shows_details) {
  std::vector<Remark> shown;
  for (std::size_t i = 0; i < result.notes.size(); ++i) {
    // A caller may have added a note of its own.
    const std::string code = i < result.note_codes.size() ? result.note_codes[i] : "";
    const NoteFields fields = i < result.note_fields.size() ? result.note_fields[i] : NoteFields();
    if (fields.is_detail && !shows_details) continue;
    shown.push_back({code, respell(result.notes[i], spelling), fields.doubts_verdict, fields.gist});
  }
  return shown;
}

}  // namespace

namespace output {

std::vector<Remark> remarks_on(const TestResult& result, const Presentation& how) {
  return remarks_from(result, how.spelling, how.verbose);
}

std::string closing_text(std::span<const Remark> remarks, const Presentation& how) {
  std::string text;
  if (!how.unused.empty()) {
    text = "\nColumns left out: " + list_names(how.unused) + "\n";
    if (how.variables.predicted && !how.variables.formula) {
      text += respell(
          "A miss along those was not sought. List them in Variables::predictors to "
          "search them too.\n",
          how.spelling);
    }
  }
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
    for (Remark& remark : output::remarks_on(result, how)) {
      ++counts[remark.text];
      all.emplace_back(&result.response, std::move(remark));
    }
  }
  std::vector<Remark> distinct;
  for (auto& [response, remark] : all) {
    const std::size_t count = std::exchange(counts[remark.text], 0);
    if (count == 0) continue;
    if (count < results.tested.size()) {
      remark.gist.clear();
      remark.text =
          fmt::format("for '{}'{}: {}", *response,
                      count > 1 ? fmt::format(" and {} more", count - 1) : "", remark.text);
    }
    distinct.push_back(std::move(remark));
  }
  return distinct;
}

std::vector<Remark> remarks(const FitResult& result, const Presentation& how) {
  return remarks_from(result, how.spelling, how.verbose);
}

std::vector<Remark> remarks(const Comparison& result, const Presentation& how) {
  return remarks_from(result, how.spelling, true);
}

std::vector<Remark> remarks(const SpectrumResult& result, const Presentation& how) {
  return remarks_from(result, how.spelling, true);
}

std::vector<Remark> remarks(const PredictionSummary& result, const Presentation& how) {
  return remarks_from(result, how.spelling, true);
}

std::vector<Remark> remarks(const StreamSummary& result, const Presentation& how) {
  return remarks_from(result, how.spelling, true);
}

std::vector<Remark> untested_remarks(const TestResults& results, const Presentation& how) {
  std::vector<Remark> reasons;
  reasons.reserve(results.untested.size());
  for (const auto& [response, reason] : results.untested) {
    reasons.push_back({"untested", fmt::format("'{}' was not tested: {}", response,
                                               respell(reason, how.spelling))});
  }
  return reasons;
}

}  // namespace kernstop
