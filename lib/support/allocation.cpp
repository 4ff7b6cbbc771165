#include "support/allocation.hpp"

#include <omp.h>
#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <map>

#include "kernstop/threads.hpp"
#include "support/blas.hpp"
#include "support/group_merge.hpp"
#include "support/limits.hpp"

namespace kernstop {
namespace {

rlim_t address_space_limit() {
  rlim_t bytes = RLIM_INFINITY;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    if (rlimit limit{}; getrlimit(resource, &limit) == 0) bytes = std::min(bytes, limit.rlim_cur);
  }
  return bytes;
}

/// OpenMP's count, but no more than `available` unless the user has asked for it.
int threads_within(double available) {
  if (omp_in_parallel() != 0) return 1;
  const int offered = std::min({callers_openmp_threads(), omp_get_thread_limit(), limits::threads});
  const char* asked = std::getenv("OMP_NUM_THREADS");
  if (asked != nullptr && std::strtol(asked, nullptr, 10) > 0) return offered;
  return static_cast<int>(std::clamp<double>(available, 1, offered));
}

}  // namespace

int fair_threads(const Allocation& own, std::span<const Allocation> all) {
  std::map<int, int> users;
  int in_group = 0;
  for (const Allocation& process : all) {
    for (const int core : process.cores) ++users[core];
    in_group += process.quota.group == own.quota.group ? 1 : 0;
  }
  double cores = 0;
  for (const int core : own.cores) cores += 1.0 / users[core];
  // Threads that outnumber cores wait for each other, but a quota only slows them all alike.
  const double threads = std::min(std::floor(cores + 1e-9), std::ceil(own.quota.cores / in_group));
  return std::max(1, static_cast<int>(threads));
}

std::vector<int> openmp_cores() {
  std::vector<int> cores;
  if (omp_get_proc_bind() == omp_proc_bind_false) return cores;
  for (int place = 0; place < omp_get_num_places(); ++place) {
    const std::size_t first = cores.size();
    cores.resize(first + omp_get_place_num_procs(place));
    omp_get_place_proc_ids(place, cores.data() + first);
  }
  return cores;
}

bool address_space_is_limited() {
  return address_space_limit() != RLIM_INFINITY;
}

std::uint64_t free_memory() {
  const std::uint64_t unreserved = platform::available_memory();
  if (!address_space_is_limited()) return unreserved;
  const std::uint64_t limit = address_space_limit();
  return std::min(unreserved, limit - std::min(limit, platform::mapped_memory()));
}

int default_threads() {
  static const double quota = platform::cpu_quota().cores;
  return threads_within(std::ceil(quota));
}

int default_threads(Communicator& same_machine) {
  Allocation own{openmp_cores(), platform::cpu_quota()};
  if (own.cores.empty()) own.cores = platform::own_cores();
  Joined<Allocation> all{{own}};
  merge_in_group(&same_machine, all);
  return threads_within(fair_threads(own, all.items));
}

}  // namespace kernstop
