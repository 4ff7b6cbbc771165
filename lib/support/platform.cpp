#include "support/platform.hpp"

#include <dlfcn.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <sched.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <mutex>
#include <numeric>
#include <optional>
#include <random>
#include <sstream>
#include <thread>

#include "support/per_process.hpp"

#if defined(__linux__) && !defined(KERNSTOP_POSIX_ONLY)
#define KERNSTOP_LINUX
#endif

namespace kernstop::platform {
namespace {

/// The number that a file starts with. A group without a limit has "max" or -1.
std::optional<std::uint64_t> number_in(const std::string& path) {
  std::int64_t number = -1;
  if (!(std::ifstream(path) >> number) || number < 0) return std::nullopt;
  return number;
}

/// The number that follows a word in a file.
std::optional<std::uint64_t> number_after(std::string_view key, const std::string& path) {
  std::ifstream file(path);
  for (std::string word; file >> word;) {
    if (std::uint64_t number = 0; word == key && file >> number) return number;
  }
  return std::nullopt;
}

bool lists(const std::string& with_commas, const std::string& item) {
  return ("," + with_commas + ",").find("," + item + ",") != std::string::npos;
}

/// The process's place in the hierarchy of a controller, or with "" in the unified hierarchy.
std::optional<std::string> own_group(const std::string& root, const std::string& controller) {
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string id, controllers, path; std::getline(groups, id, ':') &&
                                          std::getline(groups, controllers, ':') &&
                                          std::getline(groups, path);) {
    if (lists(controllers, controller)) return path;
  }
  return std::nullopt;
}

/// The folders of the process's group and of those above it, in both versions of control groups.
std::vector<std::string> group_folders(const std::string& root, const std::string& controller) {
  std::vector<std::string> folders;
  if (!on_linux()) return folders;
  std::ifstream mounts(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    if (line.find(" - cgroup") == std::string::npos) continue;
    std::istringstream fields(line);
    std::string skipped, top, mount_point, type, options;
    fields >> skipped >> skipped >> skipped >> top >> mount_point;
    while (fields >> skipped && skipped != "-") continue;
    fields >> type >> skipped >> options;
    if (type != "cgroup2" && !lists(options, controller)) continue;
    const std::optional<std::string> group = own_group(root, type == "cgroup2" ? "" : controller);
    if (!group) continue;
    // A container may have only its own part of the hierarchy mounted.
    if (top == "/") top.clear();
    std::string below = (*group + "/").starts_with(top + "/") ? group->substr(top.size()) : "";
    mount_point.insert(0, root);
    for (; below.size() > 1; below.erase(below.rfind('/'))) folders.push_back(mount_point + below);
    folders.push_back(mount_point);
  }
  return folders;
}

}  // namespace

bool on_linux() {
#ifdef KERNSTOP_LINUX
  return std::getenv("KERNSTOP_POSIX_ONLY") == nullptr;
#else
  return false;
#endif
}

SignalsHeld::SignalsHeld() {
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &previous_);
}

SignalsHeld::~SignalsHeld() {
  pthread_sigmask(SIG_SETMASK, &previous_, nullptr);
}

std::string temporary_folder() {
  const char* chosen = std::getenv("TMPDIR");
  if (chosen != nullptr && *chosen != '\0') return chosen;
  // Where /tmp is held in memory, /var/tmp is still a disk.
  return access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

std::string temporary_name(const std::string& folder) {
  std::random_device random;
  return fmt::format("{}/.kernstop-{:08x}{:08x}", folder, random(), random());
}

int open_nameless(const std::string& folder, mode_t mode) {
#ifdef KERNSTOP_LINUX
  // Some file systems refuse this.
  const int nameless = on_linux() ? open(folder.c_str(), O_RDWR | O_TMPFILE | O_CLOEXEC, mode) : -1;
  if (nameless >= 0) return nameless;
#endif
  const SignalsHeld held;
  const std::string name = temporary_name(folder);
  const int descriptor = open(name.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode);
  if (descriptor >= 0) unlink(name.c_str());
  return descriptor;
}

bool give_name(int descriptor, const std::string& path) {
  const std::string self = fmt::format("/proc/self/fd/{}", descriptor);
  return on_linux() &&
         linkat(AT_FDCWD, self.c_str(), AT_FDCWD, path.c_str(), AT_SYMLINK_FOLLOW) == 0;
}

void deepen_pipe([[maybe_unused]] int descriptor) {
#ifdef KERNSTOP_LINUX
  if (on_linux()) fcntl(descriptor, F_SETPIPE_SZ, 1 << 20);
#endif
}

void prefer_huge_pages([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes) {
#ifdef KERNSTOP_LINUX
  if (on_linux()) madvise(memory, bytes, MADV_HUGEPAGE);
#endif
}

bool can_map(std::size_t bytes) {
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  return memory != MAP_FAILED && munmap(memory, bytes) == 0;
}

void* loaded_symbol(const char* name) {
  return dlsym(RTLD_DEFAULT, name);
}

std::size_t search(std::string_view text, std::string_view part) {
#ifdef KERNSTOP_LINUX
  const void* const found = memmem(text.data(), text.size(), part.data(), part.size());
  return found != nullptr ? static_cast<const char*>(found) - text.data() : text.npos;
#else
  return text.find(part);
#endif
}

double log_gamma(double x) {
#ifdef KERNSTOP_LINUX
  int sign = 0;
  return lgamma_r(x, &sign);
#else
  struct Sign {
    std::mutex mutex;
  };
  const std::lock_guard lock(per_process<Sign>().mutex);
  return std::lgamma(x);
#endif
}

std::vector<int> own_cores() {
  std::vector<int> cores;
#ifdef KERNSTOP_LINUX
  if (cpu_set_t allowed; on_linux() && sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
    for (int core = 0; core < CPU_SETSIZE; ++core) {
      if (CPU_ISSET(core, &allowed)) cores.push_back(core);
    }
    return cores;
  }
#endif
  cores.resize(std::max(1U, std::thread::hardware_concurrency()));
  std::iota(cores.begin(), cores.end(), 0);
  return cores;
}

void run_on([[maybe_unused]] const std::vector<int>& cores) {
#ifdef KERNSTOP_LINUX
  if (cores.empty() || !on_linux()) return;
  cpu_set_t allowed;
  CPU_ZERO(&allowed);
  for (const int core : cores) CPU_SET(core, &allowed);
  sched_setaffinity(0, sizeof allowed, &allowed);
#endif
}

CpuQuota cpu_quota(const std::string& root) {
  CpuQuota tightest;
  for (const std::string& folder : group_folders(root, "cpu")) {
    std::uint64_t time = 0;
    std::uint64_t period = 0;
    if (!(std::ifstream(folder + "/cpu.max") >> time >> period)) {
      time = number_in(folder + "/cpu.cfs_quota_us").value_or(0);
      period = number_in(folder + "/cpu.cfs_period_us").value_or(0);
    }
    if (time == 0 || period == 0) continue;
    const double cores = static_cast<double>(time) / static_cast<double>(period);
    if (cores <= tightest.cores) tightest = {cores, folder};
  }
  return tightest;
}

std::uint64_t available_memory(const std::string& root) {
  std::uint64_t bytes = static_cast<std::uint64_t>(sysconf(_SC_PHYS_PAGES)) *
                        static_cast<std::uint64_t>(sysconf(_SC_PAGESIZE));
  if (!on_linux()) return bytes;
  if (const auto kib = number_after("MemAvailable:", root + "/proc/meminfo")) bytes = *kib * 1024;
  for (const std::string& folder : group_folders(root, "memory")) {
    for (const char* name : {"/memory.max", "/memory.high", "/memory.limit_in_bytes"}) {
      const std::optional<std::uint64_t> limit = number_in(folder + name);
      if (!limit) continue;
      // Cached files count towards the limit too, but they give way.
      const std::string statistics = folder + "/memory.stat";
      const std::uint64_t used = number_after("anon", statistics)
                                     .value_or(number_after("total_rss", statistics).value_or(0));
      bytes = std::min(bytes, *limit - std::min(*limit, used));
    }
  }
  return bytes;
}

std::uint64_t mapped_memory(const std::string& root) {
  return on_linux() ? number_after("VmSize:", root + "/proc/self/status").value_or(0) * 1024 : 0;
}

}  // namespace kernstop::platform
