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

/// Opens files in the program's stead, for a host that reads more formats than the library does.
class Opener {
 public:
  virtual ~Opener() = default;

  /// The table must not outlive this.
  virtual Table open(const std::vector<std::string>& paths, const ReadOptions& reading) = 0;
  /// Hears that only the columns of `rows` will be read from that table.
  virtual void narrow(const Table& table, const RowSource& rows) = 0;
};

/// This process's place among those that share the work.
struct Process {
  Communicator* communicator = nullptr;
  Share share{};
  Opener* opener = nullptr;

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
