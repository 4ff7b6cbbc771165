#pragma once

#include <string>
#include <vector>

#include "kernstop/communicator.hpp"
#include "kernstop/table.hpp"

namespace kernstop::app {

/// The exit statuses, which scripts rely on.
enum Status : int {
  ran = 0,           ///< Whatever the p-value.
  failed = 1,        ///< Bad data, or a computation that failed.
  misused = 2,       ///< Bad usage.
  check_failed = 3,  ///< --fail-below, --fail-above or --check.
};

/// This process's place among those that share the work.
struct Process {
  Communicator* communicator = nullptr;
  Share share{};

  /// Only one process writes results and warnings.
  bool speaks() const { return share.index == 0; }
};

struct Outcome {
  Status status = ran;
  std::string error{};  ///< For the caller to report, if the command was cut short.
};

/// Runs the program on the arguments after its name.
Outcome run(const std::vector<std::string>& arguments, const Process& process);

}  // namespace kernstop::app
