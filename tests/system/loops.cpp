// The pool of threads.

#include <doctest/doctest.h>

#include <chrono>
#include <numeric>
#include <stdexcept>
#include <thread>
#include <vector>

#include "support/parallel.hpp"

using namespace kernstop;

TEST_CASE("a loop gets the threads that it asks for" * doctest::skip(usable_threads(4) < 4)) {
  // No task ends before all four have begun.
  std::atomic<int> begun = 0;
  std::atomic<int> met = 0;
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(30);
  parallel_for(4, 4, [&](std::size_t) {
    ++begun;
    while (begun < 4 && std::chrono::steady_clock::now() < deadline) std::this_thread::yield();
    met += begun == 4 ? 1 : 0;
  });
  CHECK(met == 4);
}

TEST_CASE("results arrive in order, also from loops that overlap or nest") {
  std::vector<std::size_t> expected(2000);
  std::iota(expected.begin(), expected.end(), 0);
  std::vector<std::vector<std::size_t>> found(3);
  std::atomic<int> strays = 0;
  std::vector<std::thread> callers;
  callers.reserve(found.size());
  for (auto& list : found) {
    callers.emplace_back([&] {
      const auto task = [&](std::size_t i) {
        const auto outer = std::this_thread::get_id();
        parallel_for(3, 3, [&](std::size_t) { strays += std::this_thread::get_id() != outer; });
        return i;
      };
      parallel_in_order(3, expected.size(), task, [&](std::size_t i) { list.push_back(i); });
    });
  }
  for (std::thread& caller : callers) caller.join();
  for (const auto& list : found) CHECK(list == expected);
  CHECK(strays == 0);
}

TEST_CASE("an exception ends a loop, and nothing after it is collected") {
  for (std::size_t bad = 0; bad < 50; ++bad) {
    std::size_t collected = 0;
    const auto task = [&](std::size_t i) { return i == bad ? throw std::range_error("bad") : i; };
    CHECK_THROWS_AS(parallel_in_order(4, 100, task, [&](std::size_t) { ++collected; }),
                    std::range_error);
    CHECK(collected <= bad);
  }
}
