// The library inside another program. tests/program/machines.cpp runs these cases again under
// OpenBLAS's other builds.

#include <dlfcn.h>
#include <doctest/doctest.h>
#include <omp.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <cmath>
#include <kernstop/kernstop.hpp>
#include <random>
#include <thread>

using namespace kernstop;

namespace {

struct Sample {
  explicit Sample(arma::uword n) : x(n, 2), y(n) {
    std::mt19937_64 bits(n);
    const auto uniform = [&] { return static_cast<double>(bits() >> 11) * 0x1p-53; };
    for (double& value : x) value = uniform();
    for (arma::uword i = 0; i < n; ++i) y[i] = 0.02 * std::sin(6 * x(i, 0)) + uniform();
  }

  double z(const Options& options) const { return test(x, y, options).components.at(0).z; }

  arma::mat x;
  arma::vec y;
};

const Options streamed{.kernel = Kernel::gaussian(), .solver = Solver::nystrom, .threads = 2};
/// From 1,000 rows this uses the threads of BLAS.
const Options dense{.kernel = Kernel::gaussian(), .solver = Solver::exact, .threads = 2};

bool nearly_equal(double a, double b) {
  return std::abs(a - b) <= 1e-9 * std::abs(b);
}

/// Whether `work` returns true in the child of a fork, within two minutes.
bool holds_in_child(const std::function<bool()>& work) {
  const pid_t child = fork();
  if (child == 0) {
    alarm(120);
    try {
      _exit(work() ? 0 : 1);
    } catch (...) {
      _exit(2);
    }
  }
  int status = -1;
  waitpid(child, &status, 0);
  return status == 0;
}

int blas_threads() {
  void* function = dlsym(RTLD_DEFAULT, "openblas_get_num_threads");
  return function != nullptr ? reinterpret_cast<int (*)()>(function)() : 0;
}

}  // namespace

TEST_CASE("calls from several threads give what they give alone, and restore the host's settings") {
  const Sample large(20000);
  const Sample small(1000);
  const double large_alone = large.z(streamed);
  const double small_alone = small.z(dense);
  CHECK(holds_in_child([&] {
    const int openmp_before = omp_get_max_threads();
    const int blas_before = blas_threads();
    std::atomic<int> wrong = 0;
    const auto stream = [&] {
      for (int i = 0; i < 8; ++i) wrong += large.z(streamed) != large_alone;
    };
    const auto decompose = [&] { wrong += !nearly_equal(small.z(dense), small_alone); };
    std::thread others[] = {std::thread(stream), std::thread(decompose), std::thread(decompose)};
    stream();
    for (std::thread& other : others) other.join();
    // The OpenMP build's own count only records the last team.
    void* build = dlsym(RTLD_DEFAULT, "openblas_get_parallel");
    const bool has_own_count = build != nullptr && reinterpret_cast<int (*)()>(build)() == 1;
    return wrong == 0 && omp_get_max_threads() == openmp_before &&
           (!has_own_count || blas_threads() == blas_before);
  }));
}

TEST_CASE("a call works after a fork, though the host and the library have both used threads") {
  int members = 0;
#pragma omp parallel num_threads(2) reduction(+ : members)
  ++members;
  REQUIRE(members == std::min(2, omp_get_thread_limit()));
  const Sample large(20000);
  const Sample small(1000);
  const double large_before = large.z(streamed);
  const double small_before = small.z(dense);
  CHECK(holds_in_child([&] {
    return large.z(streamed) == large_before && nearly_equal(small.z(dense), small_before);
  }));
}

TEST_CASE("a call works after a fork that another thread's call was in the middle of") {
  const Sample sample(20000);
  const double expected = sample.z(streamed);
  std::atomic<int> stage = 0;
  Options paused = streamed;
  paused.progress = [&](const Progress&) {
    for (int start = 0; stage.compare_exchange_strong(start, 1) || stage == 1; start = 0) {
      std::this_thread::yield();
    }
    return true;
  };
  std::thread other([&] { sample.z(paused); });
  while (stage == 0) std::this_thread::yield();
  CHECK(holds_in_child([&] { return sample.z(streamed) == expected; }));
  stage = 2;
  other.join();
}

TEST_CASE("a call from the host's parallel region takes one thread unless told otherwise") {
  const Sample sample(5000);
  const double expected = sample.z(streamed);
  int wrong = 0;
#pragma omp parallel num_threads(2) reduction(+ : wrong)
  wrong += default_threads() != 1 || sample.z(streamed) != expected;
  CHECK(wrong == 0);
}

TEST_CASE("calling_thread_only keeps the caller's code on its thread, and changes no result") {
  const auto caller = std::this_thread::get_id();
  std::atomic<int> calls = 0;
  std::atomic<int> strays = 0;
  const auto visit = [&] {
    ++calls;
    strays += std::this_thread::get_id() != caller;
    return true;
  };
  const Sample sample(20000);
  Options options{.kernel = Kernel::gaussian(), .rank = 8, .threads = 4};
  options.progress = [&](const Progress&) { return visit(); };
  const auto check_test = [&] {
    const double anywhere = sample.z(options);
    options.calling_thread_only = true;
    calls = strays = 0;
    CHECK(sample.z(options) == anywhere);
  };
  SUBCASE("a custom kernel, in a test and in predictions") {
    options.kernel = Kernel::custom([&](auto a, auto b) {
      visit();
      return std::exp(-(a[0] - b[0]) * (a[0] - b[0]) / 8);
    });
    check_test();
    CHECK(predict(fit(sample.x, sample.y, options).model, sample.x).is_finite());
  }
  SUBCASE("an oracle") {
    const auto truth = [&](auto x) {
      visit();
      return 0.02 * std::sin(6 * x[0]);
    };
    options.stop = Stop::oracle(truth, 0.3);
    check_test();
  }
  CHECK(calls >= 20000);
  CHECK(strays == 0);
}

TEST_CASE("the host's Armadillo may have another layout than the library's") {
#ifdef ARMA_32BIT_WORD
  static_assert(sizeof(arma::uword) == 4);
#endif
  const arma::mat x = arma::linspace(0, 1, 50);
  const arma::vec offset = arma::square(x);
  const arma::vec y = 1 + 2 * x + offset;
  const Covariates given{.offset = offset, .weights = 1 + x};
  const FitResult line = fit(x, y, {.null = Null::linear()}, given);
  CHECK(line.n == 50);
  CHECK(arma::approx_equal(predict(line.model, x, given), y, "absdiff", 1e-12));
  CHECK_THROWS_WITH_AS(test(x, y.head(49)), "y has 49 rows, but x has 50", DataError);
}
