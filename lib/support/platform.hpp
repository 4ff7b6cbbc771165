#pragma once

// Every call that goes beyond POSIX. Those that only Linux or its C library has fall back on POSIX
// elsewhere. The tests reach the fallbacks in two ways: the macro KERNSTOP_POSIX_ONLY compiles this
// as for another system, and a variable of that name in the environment turns off Linux's system
// calls and files.

#include <sys/types.h>

#include <csignal>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

namespace kernstop::platform {

/// Whether Linux's own system calls and files are in use.
bool on_linux();

/// Holds back this thread's signals for the moment in which a temporary file has a name.
class SignalsHeld {
 public:
  SignalsHeld();
  ~SignalsHeld();
  SignalsHeld(const SignalsHeld&) = delete;
  SignalsHeld& operator=(const SignalsHeld&) = delete;

 private:
  sigset_t previous_{};
};

/// Where large temporary files go: TMPDIR, or else a disk.
std::string temporary_folder();

/// A path in `folder` that nobody can guess.
std::string temporary_name(const std::string& folder);

/// Opens a new file in `folder`, for reading and writing, that vanishes when it is closed. Returns
/// -1 on failure, with the cause in errno.
int open_nameless(const std::string& folder, mode_t mode);

/// Gives such a file a name that is not yet taken. Where that fails, its contents must be copied.
bool give_name(int descriptor, const std::string& path);

/// Lets the writer of a pipe run further ahead of its reader, where that is possible.
void deepen_pipe(int descriptor);

/// Asks for huge pages, where there are any.
void prefer_huge_pages(void* memory, std::size_t bytes);

/// Whether the address space has room for so many more bytes.
bool can_map(std::size_t bytes);

/// A function of some library that is already loaded, or null.
void* loaded_symbol(const char* name);

/// As `text.find(part)`, but on Linux quick even where the first byte is common.
std::size_t search(std::string_view text, std::string_view part);

/// As std::lgamma, which threads may not share because it writes the sign to a global.
double log_gamma(double x);

/// The cores on which this thread may run.
std::vector<int> own_cores();

/// Lets this thread run on just these cores, where that is possible. An empty list changes nothing.
void run_on(const std::vector<int>& cores);

/// The processor time that a container, Slurm or systemd allows.
struct CpuQuota {
  double cores = std::numeric_limits<double>::infinity();
  std::string group{};  ///< Processes with the same group share the quota.
};

// The three below read /proc and /sys under `root`. The limits of a control group bind all groups
// within it, so they look at the process's own group and at each one above.

CpuQuota cpu_quota(const std::string& root = "");

/// The bytes that can be taken without swapping or being killed; failing that, all that there are.
std::uint64_t available_memory(const std::string& root = "");

/// The bytes of address space that the process uses, or 0 if that is not known.
std::uint64_t mapped_memory(const std::string& root = "");

}  // namespace kernstop::platform
