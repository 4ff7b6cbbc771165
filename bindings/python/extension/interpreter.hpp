#pragma once

// What the library needs of Python while it runs without the GIL.

#include <nanobind/nanobind.h>

#include <chrono>
#include <exception>
#include <string>
#include <string_view>

#include "kernstop/error.hpp"
#include "kernstop/options.hpp"

namespace kernstop::python {

namespace nb = nanobind;

/// A file's text need not be UTF-8, and messages quote it.
nb::str to_str(std::string_view text);

inline std::string to_string(const nb::bytes& bytes) {
  return {bytes.c_str(), bytes.size()};
}

/// Calls `work` with the GIL.
template <class Work>
auto with_gil(const Work& work) {
  const nb::gil_scoped_acquire gil;
  if (!gil) throw Cancelled("Python is shutting down");
  return work();
}

/// Lets Python handle its signals, and hear of progress, a few times a second.
class Heartbeat {
 public:
  /// `listener` is None, or takes a stage, the work done and the total. It must outlive this.
  explicit Heartbeat(nb::handle listener) : listener_(listener) {}

  /// For `Options::progress`.
  bool operator()(const Progress& progress);

  /// Calls `work` without the GIL. What a signal handler or the listener raised meanwhile is raised
  /// here, once the library's threads have stopped.
  template <class Work>
  auto run(const Work& work) {
    try {
      const nb::gil_scoped_release released;
      return work();
    } catch (const Cancelled&) {
      if (raised_) std::rethrow_exception(raised_);
      throw;
    }
  }

 private:
  using Clock = std::chrono::steady_clock;

  nb::handle listener_;
  Clock::time_point next_{};
  std::exception_ptr raised_;
};

/// Turns the library's exceptions into those of `kernstop._errors`.
void translate_errors();

}  // namespace kernstop::python
