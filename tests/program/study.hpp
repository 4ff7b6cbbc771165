#pragma once

// A simulated study with something planted for each feature of the program to find.

#include <string>
#include <vector>

#include "program/run.hpp"
#include "support/files.hpp"

namespace kernstop::testing {

/// A row of the table. Noise has standard deviation 1.
struct Visit {
  double a, b, c;  ///< Independent, and uniform on [-1, 1].
  double y;        ///< a + 2 a^2 + 2 b c + noise
  double plain;    ///< a + b + noise
  double risk;     ///< Its logit is 3 a^2 + b - 1.
  bool ill;        ///< With that chance.
  double grouped;  ///< level + a + the subject's own effect + noise
  double level;    ///< The same in all a subject's rows.
  double drift;    ///< a + trend + autoregressive noise, in the order of the rows.
};

/// A folder with visits.csv in it, in which to run commands. The file also has `id`, the subject,
/// whose rows are spread over the whole file; `day`, the row's number; and a factor, `site`.
struct Study {
  static constexpr int rows = 1200;
  static constexpr int subjects = 60;

  Study();

  Run run(const std::string& line) const;
  /// `kernstop test` on the file.
  Run test(const std::string& flags) const { return run("kernstop test visits.csv " + flags); }
  nlohmann::json tested(const std::string& flags) const {
    return test(flags + " --format json").json();
  }

  ScratchFolder folder;
  std::vector<Visit> visits;
};

/// Whether a result has a note with this code.
bool has_code(const nlohmann::json& result, const std::string& code);

}  // namespace kernstop::testing
