#pragma once

#include <memory>
#include <span>

#include "flags.hpp"
#include "inference/inspector.hpp"
#include "program.hpp"
#include "support/atomic_file.hpp"

namespace kernstop::app {

/// The CSV file of `--fitted`: a line for each row of each response.
class FittedFile {
 public:
  /// Opens the file, if the flags name one. Otherwise the other members do nothing.
  FittedFile(const Flags& flags, const Process& process);

  bool is_wanted() const { return file_ != nullptr; }
  void add(std::span<const FinishedTest> findings);
  void commit();

 private:
  std::unique_ptr<AtomicFile> file_;
  bool has_header_ = false;
};

}  // namespace kernstop::app
