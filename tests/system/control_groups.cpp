// Limits on memory and processors, read from made-up /proc and /sys folders.

#include <doctest/doctest.h>

#include <cmath>
#include <cstdlib>

#include "kernstop/threads.hpp"
#include "support/allocation.hpp"
#include "support/files.hpp"

using namespace kernstop;

namespace {

constexpr std::uint64_t gib = std::uint64_t{1} << 30;

struct MadeUpMachine {
  MadeUpMachine(const std::string& groups, const std::string& mounts) {
    write("proc/meminfo", "MemTotal: 99999999 kB\nMemAvailable: 67108864 kB\n");
    write("proc/self/cgroup", groups);
    write("proc/self/mountinfo", "22 1 8:1 / / rw shared:1 - ext4 /dev/sda1 rw\n" + mounts);
  }

  void write(const std::string& name, const std::string& contents) const {
    std::filesystem::create_directories((folder.path() / name).parent_path());
    folder.write(name, contents);
  }

  std::uint64_t memory() const { return platform::available_memory(folder.path()); }
  double cores() const { return platform::cpu_quota(folder.path()).cores; }

  testing::ScratchFolder folder;
};

/// A process, and a second that has the same cores.
struct Twins : Communicator {
  std::size_t rank() const override { return 0; }
  void all_reduce(Bytes& value, const Merge& merge) override { merge(value, Bytes(value)); }
};

}  // namespace

TEST_CASE("the limits of a job bind the steps within it, as under systemd and Slurm" *
          doctest::skip(!platform::on_linux())) {
  const MadeUpMachine machine(
      "0::/slurm/job_7/step_0\n",
      "30 22 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n");
  const std::string job = "sys/fs/cgroup/slurm/job_7/";
  machine.write(job + "step_0/memory.max", "max\n");
  machine.write(job + "step_0/cpu.max", "max 100000\n");
  machine.write("sys/fs/cgroup/slurm/job_8/memory.max", "1024\n");
  CHECK(machine.memory() == 64 * gib);
  CHECK(std::isinf(machine.cores()));

  machine.write(job + "memory.max", "4294967296\n");
  machine.write(job + "cpu.max", "250000 100000\n");
  CHECK(machine.memory() == 4 * gib);
  CHECK(machine.cores() == 2.5);

  machine.write(job + "memory.stat", "anon 1073741824\nfile 3000000000\n");
  CHECK(machine.memory() == 3 * gib);
}

TEST_CASE("without Linux's calls there are no groups, but only the whole machine") {
  const MadeUpMachine machine("0::/\n", "30 22 0:26 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw\n");
  machine.write("sys/fs/cgroup/memory.max", "1024\n");
  machine.write("sys/fs/cgroup/cpu.max", "250000 100000\n");
  const bool was_on_linux = platform::on_linux();
  if (was_on_linux) {
    REQUIRE(machine.memory() == 1024);
    setenv("KERNSTOP_POSIX_ONLY", "1", 1);
  }
  CHECK(machine.memory() >= platform::mapped_memory() + gib / 4);
  CHECK(machine.memory() == platform::available_memory());
  CHECK(std::isinf(machine.cores()));
  CHECK_FALSE(platform::own_cores().empty());
  if (was_on_linux) unsetenv("KERNSTOP_POSIX_ONLY");
}

TEST_CASE("the first version of control groups is read too, also inside a container" *
          doctest::skip(!platform::on_linux())) {
  const MadeUpMachine machine(
      "5:cpuset:/\n4:memory:/docker/abc/inner\n3:cpu,cpuacct:/docker/abc\n0::/\n",
      "31 22 0:27 /docker/abc /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n"
      "32 22 0:28 /docker/abc /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct\n");
  machine.write("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n");
  machine.write("sys/fs/cgroup/memory/inner/memory.limit_in_bytes", "2147483648\n");
  machine.write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  machine.write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
  CHECK(machine.memory() == 2 * gib);
  CHECK(std::isinf(machine.cores()));
  machine.write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "50000\n");
  CHECK(machine.cores() == 0.5);
}

TEST_CASE("processes divide their allocation, not the machine") {
  const auto threads_of_first = [](const std::vector<Allocation>& all) {
    return fair_threads(all.front(), all);
  };
  const std::vector<int> six = {8, 9, 10, 11, 12, 13};
  const Allocation unbound{six, {}};
  CHECK(threads_of_first({unbound}) == 6);
  CHECK(threads_of_first({unbound, unbound, unbound}) == 2);
  CHECK(threads_of_first(std::vector(7, unbound)) == 1);
  CHECK(threads_of_first({unbound, {{0, 1}, {}}}) == 6);
  CHECK(threads_of_first({{six, {4, "job"}}, {six, {4, "job"}}}) == 2);
  CHECK(threads_of_first({{six, {2, "task 0"}}, {six, {2, "task 1"}}}) == 2);
}

TEST_CASE("two processes with the same cores take half each" *
          doctest::skip(std::getenv("OMP_NUM_THREADS") != nullptr ||
                        std::isfinite(platform::cpu_quota().cores))) {
  Twins twins;
  CHECK(default_threads(twins) == std::max(1, default_threads() / 2));
}
