#pragma once

#include <optional>

#include "fit/format.hpp"
#include "kernstop/fit.hpp"

namespace kernstop {

struct Model::Contents {
  saved::Function function;
  /// The kernel that the function names, if it has one. A custom kernel exists only here.
  std::optional<Kernel> kernel;
  /// Whether a custom kernel may run only on the thread that calls for predictions.
  bool calling_thread_only = false;
};

}  // namespace kernstop
