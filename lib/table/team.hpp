#pragma once

#include "support/parallel.hpp"

namespace kernstop::table {

/// Threads for many short spells of work.
class Team {
 public:
  explicit Team(int threads) : threads_(threads) {}

  int size() const { return threads_; }

  /// Calls `task` over and over on each thread, until it returns false there. It must not throw.
  template <typename Task>
  void run(Task task) {
    share_work(threads_, [&] {
      while (task()) continue;
    });
  }

 private:
  int threads_;
};

using TeamLock = SpinningMutex;

}  // namespace kernstop::table
