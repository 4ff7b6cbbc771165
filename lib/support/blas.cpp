// Each of OpenBLAS's three builds has its own danger. The serial one is not thread-safe. The
// pthread one has a single thread count for the whole process. The OpenMP one waits for ever if
// its team is smaller than it asked for. And all retry for ever when they cannot map a buffer.

#include "support/blas.hpp"

#include <omp.h>

#include <algorithm>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "support/allocation.hpp"
#include "support/parallel.hpp"
#include "support/per_process.hpp"
#include "support/platform.hpp"
#include "support/require.hpp"

namespace kernstop {
namespace {

template <class Function>
Function* loaded(const char* name) {
  return reinterpret_cast<Function*>(platform::loaded_symbol(name));
}

/// The functions are null under any other BLAS.
struct OpenBlas {
  enum Build { absent = -1, serial, pthread, openmp };

  int (*get_build)() = loaded<int()>("openblas_get_parallel");
  int (*get_threads)() = loaded<int()>("openblas_get_num_threads");
  void (*set_threads)(int) = loaded<void(int)>("openblas_set_num_threads");
  void* (*take_buffer)(int) = loaded<void*(int)>("blas_memory_alloc");
  void (*return_buffer)(void*) = loaded<void(void*)>("blas_memory_free");
  int build = get_build != nullptr ? get_build() : absent;
};

/// A little more than the largest buffer that OpenBLAS maps for a thread.
constexpr std::size_t blas_buffer_bytes = std::size_t{129} << 20;

/// Runs `work` on a new thread, which has an OpenMP team of its own. The calling thread's team may
/// have been lost in a fork.
void run_with_new_team(int threads, const std::function<void()>& work) {
  std::exception_ptr failure;
  const auto lead = [&] {
    omp_set_dynamic(0);
    int granted = 0;
#pragma omp parallel num_threads(threads) reduction(+ : granted)
    ++granted;
    omp_set_num_threads(granted);
    try {
      work();
    } catch (...) {
      failure = std::current_exception();
    }
  };
  try {
    std::thread(lead).join();
  } catch (const std::system_error&) {
    work();  // The process may have no more threads.
  }
  if (failure) std::rethrow_exception(failure);
}

thread_local int open_accesses = 0;
thread_local int openmp_before = 1;

}  // namespace

struct BlasAccess::Shared {
  const OpenBlas blas{};
  std::mutex mutex;
  std::condition_variable call_ended;
  int calls = 0;
  int host_threads = 1;  ///< The pthread build's count before the first of these calls.
  int buffers = 0;       ///< How many OpenBLAS is known to have mapped for them.
  std::mutex team;       ///< The OpenMP build has buffers for just one.

  /// Has OpenBLAS map a buffer for each thread now, while there is known to be room. It keeps them
  /// for later. Further threads come only if they leave more room for the data than they all take.
  int reserve_buffers(int threads) {
    std::vector<void*> held;
    held.reserve(threads);
    for (int i = 0; i < threads; ++i) {
      if (i >= buffers && !platform::can_map((i == 0 ? 1 : i + 3) * blas_buffer_bytes)) break;
      held.push_back(blas.take_buffer(0));
    }
    for (void* buffer : held) blas.return_buffer(buffer);
    require<ResourceError>(
        !held.empty(), Code("address_space"),
        "the limit on memory (ulimit -v or -d) leaves no room for the 128 MB that OpenBLAS needs. "
        "Raise it, or set OMP_NUM_THREADS=1 so that OpenBLAS takes less as it starts");
    buffers = std::max(buffers, static_cast<int>(held.size()));
    return static_cast<int>(held.size());
  }
};

BlasAccess::BlasAccess(int wanted_threads)
    : shared_(per_process<Shared>()), threads_(usable_threads(wanted_threads)) {
  const OpenBlas& blas = shared_.blas;
  const bool is_serial = blas.build == OpenBlas::serial;
  const bool is_cramped = blas.take_buffer != nullptr && address_space_is_limited();
  // A thread of the pool works for a call that is already counted.
  const bool is_new_call = open_accesses == 0 && on_calling_thread();
  std::unique_lock lock(shared_.mutex);
  if (is_new_call && (is_serial || is_cramped)) {
    shared_.call_ended.wait(lock, [&] { return shared_.calls == 0; });
  }
  if (is_serial) threads_ = 1;
  if (is_cramped) {
    threads_ =
        is_new_call ? shared_.reserve_buffers(threads_) : std::clamp(shared_.buffers, 1, threads_);
  }
  if (open_accesses++ > 0) return;
  if (shared_.calls++ == 0 && blas.build == OpenBlas::pthread) {
    shared_.host_threads = blas.get_threads();
    blas.set_threads(1);
  }
  openmp_before = omp_get_max_threads();
  omp_set_num_threads(1);
}

BlasAccess::~BlasAccess() {
  if (--open_accesses > 0) return;
  omp_set_num_threads(openmp_before);
  const std::lock_guard lock(shared_.mutex);
  if (--shared_.calls > 0) return;
  if (shared_.blas.build == OpenBlas::pthread) shared_.blas.set_threads(shared_.host_threads);
  shared_.call_ended.notify_all();
}

void BlasAccess::run_threaded(const std::function<void()>& work) const {
  const int threads = usable_threads(threads_);
  // Under a limit, BLAS's own threads would map buffers that nobody has made room for.
  if (threads == 1 || address_space_is_limited()) return work();
  if (shared_.blas.build != OpenBlas::pthread) {
    const std::lock_guard lock(shared_.team);
    return run_with_new_team(threads, work);
  }
  // The count cannot change under another call. One that arrives now waits for the lock.
  std::unique_lock lock(shared_.mutex);
  if (shared_.calls > 1) {
    lock.unlock();
    return work();
  }
  shared_.blas.set_threads(std::min(threads, shared_.host_threads));
  try {
    work();
  } catch (...) {
    shared_.blas.set_threads(1);
    throw;
  }
  shared_.blas.set_threads(1);
}

int callers_openmp_threads() {
  return open_accesses > 0 ? openmp_before : omp_get_max_threads();
}

}  // namespace kernstop
