// OpenBLAS maps 128 MB for each core as it loads, before `main`, and under `ulimit -v` may try for
// ever. Its threads can hold up the exit likewise. So while a limit is set, both stages get a
// deadline in processor time, which a slow or busy machine does not use up.

#ifdef __ELF__

#include <sys/resource.h>
#include <sys/time.h>
#include <unistd.h>

#include <csignal>
#include <initializer_list>
#include <string_view>

namespace {

void give_up(int /*signal*/) {
  constexpr std::string_view message =
      "kernstop: the limit on memory (ulimit -v or -d) leaves no room for the 128 MB that OpenBLAS "
      "needs for each thread. Raise it, or set OMP_NUM_THREADS=1\n";
  [[maybe_unused]] const ssize_t written = write(STDERR_FILENO, message.data(), message.size());
  _exit(1);
}

/// Zero seconds lifts the deadline.
void set_deadline(int seconds) {
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) continue;
    std::signal(SIGPROF, give_up);
    const itimerval deadline{{0, 0}, {seconds, 0}};
    setitimer(ITIMER_PROF, &deadline, nullptr);
  }
}

void before_libraries_start(int /*argc*/, char** /*argv*/, char** /*environment*/) {
  set_deadline(3);
}

[[gnu::used, gnu::section(".preinit_array")]] auto* const earliest = before_libraries_start;

[[gnu::constructor]] void after_libraries_start() {
  set_deadline(0);
}

[[gnu::destructor]] void before_libraries_stop() {
  set_deadline(3);
}

}  // namespace

#endif
