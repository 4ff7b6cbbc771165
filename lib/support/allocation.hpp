#pragma once

// The processors and the memory that this process may use.

#include <cstdint>
#include <span>
#include <tuple>
#include <vector>

#include "support/platform.hpp"

namespace kernstop {

/// The processors that one process may use.
struct Allocation {
  std::vector<int> cores;
  platform::CpuQuota quota;

  auto fields() { return std::tie(cores, quota.cores, quota.group); }
};

/// The threads for `own`, one of `all` the processes on a machine. Each core and each quota is
/// divided equally among those that have it.
int fair_threads(const Allocation& own, std::span<const Allocation> all);

/// The cores to which OpenMP binds its threads. Empty if it does not bind them.
std::vector<int> openmp_cores();

/// Whether the process has a limit on its address space or its data, as `ulimit` sets.
bool address_space_is_limited();

/// The bytes that the machine, the process's control groups and its own limits leave free.
std::uint64_t free_memory();

}  // namespace kernstop
