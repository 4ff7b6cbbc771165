#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <utility>

#include "kernstop/error.hpp"
#include "support/notes.hpp"

namespace kernstop {

/// Throws an `Exception` with the formatted message.
template <class Exception, class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> message, Args&&... args) {
  throw Exception(fmt::format(message, std::forward<Args>(args)...));
}

/// Throws an `Exception` with the formatted message unless the condition holds.
template <class Exception, class... Args>
void require(bool condition, fmt::format_string<Args...> message, Args&&... args) {
  if (!condition) fail<Exception>(message, std::forward<Args>(args)...);
}

/// The same two, for a cause that has a code of its own.
template <class Exception, class... Args>
[[noreturn]] void fail(Code code, fmt::format_string<Args...> message, Args&&... args) {
  throw Exception(fmt::format(message, std::forward<Args>(args)...), code.name);
}

template <class Exception, class... Args>
void require(bool condition, Code code, fmt::format_string<Args...> message, Args&&... args) {
  if (!condition) fail<Exception>(code, message, std::forward<Args>(args)...);
}

}  // namespace kernstop
