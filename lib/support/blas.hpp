#pragma once

#include <functional>

namespace kernstop {

/// Makes it safe for some threads to call BLAS and LAPACK while it lives. Each such call runs on
/// the thread that makes it, and the caller's own settings come back afterwards.
///
/// Waits for other calls of the library if the BLAS cannot serve two at once. Throws
/// `ResourceError` if the address space has no room for its work.
class BlasAccess {
 public:
  explicit BlasAccess(int wanted_threads);
  ~BlasAccess();
  BlasAccess(const BlasAccess&) = delete;
  BlasAccess& operator=(const BlasAccess&) = delete;

  /// How many threads may call it at once: those wanted, or fewer.
  int threads() const { return threads_; }

  /// Runs `work`, perhaps on another thread, with BLAS free to use up to `threads()` of its own.
  void run_threaded(const std::function<void()>& work) const;

 private:
  struct Shared;

  Shared& shared_;
  int threads_;
};

/// OpenMP's count for this thread as the caller set it, which `BlasAccess` hides.
int callers_openmp_threads();

}  // namespace kernstop
