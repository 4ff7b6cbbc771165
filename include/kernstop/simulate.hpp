#pragma once

// Synthetic data, and the studies of size and power.

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "kernstop/export.hpp"
#include "kernstop/named_options.hpp"

namespace kernstop {

/// Draws the rows that the options of `Task::generate` describe. `write` gets them as CSV, in order
/// and a piece at a time, from one thread at a time.
KERNSTOP_API void generate(const NamedOptions& named,
                           const std::function<void(std::string_view)>& write);

/// The studies that these words name, each once: a study's own name, "paper" or "all".
KERNSTOP_API std::vector<std::string> studies_named(const std::vector<std::string>& words);

/// What a study measured.
struct StudyResult {
  /// A header, and a row for each mean over the replications.
  std::string csv{};
  /// Its figure.
  std::string svg{};
};

/// Runs one study, with the options of `Task::simulate`. `progress` is as in `Options`.
KERNSTOP_API StudyResult simulate(std::string_view study, const NamedOptions& named,
                                  const std::function<bool(const Progress&)>& progress = {});

}  // namespace kernstop
