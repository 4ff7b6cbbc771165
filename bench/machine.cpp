// The main pass's rate of arithmetic, beside this machine's limits. Prints a Markdown table.

#include <fmt/format.h>
#include <omp.h>

#include <algorithm>
#include <chrono>
#include <cstdio>

#include "kernstop/kernstop.hpp"
#include "support/random.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "machine.cpp"
#include <hwy/foreach_target.h>  // Compiles this file again for each instruction set.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace kernstop::HWY_NAMESPACE {

/// Runs independent chains of multiply-adds, and returns the number of operations.
double multiply_adds(std::size_t rounds) {
  namespace hn = hwy::HWY_NAMESPACE;
  constexpr hn::CappedTag<double, 8> tag;
  constexpr std::size_t chains = 12;
  volatile double opaque = 0.5;
  const auto factor = hn::Set(tag, opaque);
  hn::Vec<decltype(tag)> sums[chains];
  for (auto& sum : sums) sum = hn::Set(tag, opaque);
  for (std::size_t round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
    for (auto& sum : sums) sum = hn::MulAdd(sum, factor, factor);
  }
  for (const auto& sum : sums) opaque = hn::GetLane(sum);
  return static_cast<double>(2 * rounds * chains * hn::Lanes(tag));
}

}  // namespace kernstop::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace kernstop {
namespace {

HWY_EXPORT(multiply_adds);

using Clock = std::chrono::steady_clock;

double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

/// The best of three.
template <class Measure>
double gigaflops(const Measure& measure) {
  return std::max({measure(), measure(), measure()}) / 1e9;
}

double peak_rate() {
  const auto start = Clock::now();
  double operations = 0;
#pragma omp parallel reduction(+ : operations)
  operations += HWY_DYNAMIC_DISPATCH(multiply_adds)(200000000);
  return operations / seconds_since(start);
}

arma::mat uniform(std::size_t rows, std::size_t columns) {
  Random random(rows + columns);
  arma::mat values(rows, columns);
  for (double& value : values) value = random.uniform();
  return values;
}

double dgemm_rate() {
  constexpr double order = 2500;
  const arma::mat a = uniform(2500, 2500);
  arma::mat product = a;
  const auto start = Clock::now();
  product = a * a;
  return 2 * order * order * order / seconds_since(start);
}

/// Counts n m^2 operations for summing, and as many for whitening unless that is late. All are in
/// double precision. Kernel values take time but do not count.
double pass_rate() {
  constexpr std::size_t rows = 1000000;
  constexpr std::size_t rank = 256;
  Clock::time_point start;
  double seconds = 0;
  double done = 0;
  const auto watch = [&](const Progress& progress) {
    if (progress.stage != "summing the kernel") return true;
    if (start == Clock::time_point()) start = Clock::now();
    seconds = seconds_since(start);
    done = static_cast<double>(progress.done);
    return true;
  };
  Random random(1);
  arma::mat x(rows, 5);
  for (double& value : x) value = random.normal();
  const SpectrumResult result =
      spectrum(x, {.kernel = Kernel::gaussian(), .rank = rank, .progress = watch});
  return (result.kernels[0].spectrum.rounding > 0 ? 1 : 2) * done * rank * rank / seconds;
}

}  // namespace
}  // namespace kernstop

int main() try {
  using namespace kernstop;
  const double pass = gigaflops(pass_rate);
  fmt::print("| On {} threads | GFLOP/s | The pass, as a share |\n|---|---|---|\n",
             omp_get_max_threads());
  fmt::print("| Main pass, n = 10^6, d = 5, rank 256 | {:.0f} | |\n", pass);
  for (const auto& [name, rate] : {std::pair("Multiply-add peak", gigaflops(peak_rate)),
                                   std::pair("`dgemm`", gigaflops(dgemm_rate))}) {
    fmt::print("| {} | {:.0f} | {:.2f} |\n", name, rate, pass / rate);
  }
  return 0;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
#endif
