#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "diagnosis/curves.hpp"
#include "diagnosis/departure.hpp"
#include "flags.hpp"
#include "input.hpp"
#include "program.hpp"
#include "report/page.hpp"
#include "support/atomic_file.hpp"

namespace kernstop::app {

/// A table as rows of cells, the headings first.
using Cells = std::vector<std::vector<std::string>>;

/// The page of `--report`.
class Report {
 public:
  /// Opens the file, if the flags name one. Otherwise the other members do nothing.
  Report(const Flags& flags, const Options& options, const Process& process);

  bool is_wanted() const { return flags_.has("report"); }

  /// Computes the figures of the responses with the smallest p-values so far, out of `responses`
  /// in all. Every process must call it.
  void examine(std::span<const FinishedTest> findings, std::size_t responses);

  void write(const TestResults& results, const std::vector<std::string>& notes, const Input& input);
  /// `summary` is the verdict, and `tables` has the runs of each kernel.
  void write(const Comparison& comparison, const std::string& summary,
             const std::vector<Cells>& tables, const Input& input);

 private:
  struct Examined {
    TestResult result;
    diagnosis::Departure departure;
    std::optional<diagnosis::NullLaw> law;
  };

  void show_test(Page& page, const Examined& test, const Input& input, bool is_nested) const;
  void finish(Page& page, const std::vector<std::string>& notes, const Input& input);

  const Flags& flags_;
  const Options& options_;
  std::unique_ptr<AtomicFile> file_;
  std::vector<Examined> examined_;  ///< Smallest p-value first.
};

}  // namespace kernstop::app
