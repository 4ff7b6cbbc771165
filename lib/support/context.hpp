#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string_view>

#include "kernstop/options.hpp"
#include "support/random.hpp"

namespace kernstop {

/// Sets how many threads BLAS and LAPACK may use, until it goes out of scope.
class BlasThreads {
 public:
  explicit BlasThreads(int threads);
  ~BlasThreads();
  BlasThreads(const BlasThreads&) = delete;
  BlasThreads& operator=(const BlasThreads&) = delete;

 private:
  int openmp_before_;
  std::optional<int> pthreads_before_;
};

/// The uses of randomness, which must not share draws.
enum class Draw : std::uint64_t {
  sample,
  pool,
  pivots,
  missed_rows,
  lanczos,
  subsample,
  evidence,
  synthetic,
  resamples,
  folds,
  null_draws,
  ranks,
  dependence
};

/// The means that one call of the library works with. While it lives BLAS runs on one thread: the
/// library's own loops take the cores, and results do not depend on how many there are.
class Context {
 public:
  explicit Context(const Options& options);

  int threads() const { return threads_; }
  Communicator* communicator() const { return communicator_; }
  Random random(Draw use) const { return random_.stream(static_cast<std::uint64_t>(use)); }

  /// Tells the caller how far the work has come. Throws `Cancelled` if it answers false.
  void report(std::string_view stage, std::uint64_t done,
              std::optional<std::uint64_t> total = {}) const;

  /// The bytes that a solver may allocate: what the machine has free, or the caller's limit.
  std::uint64_t memory_for_solver() const;

 private:
  int threads_;
  Random random_;
  std::optional<std::size_t> memory_;
  std::function<bool(const Progress&)> progress_;
  Communicator* communicator_;
  BlasThreads serial_blas_{1};
};

}  // namespace kernstop
