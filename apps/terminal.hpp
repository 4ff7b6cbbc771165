#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>

#include "kernstop/options.hpp"

namespace kernstop::app {

/// Writes a result to standard output. Throws `ResourceError` if it cannot.
void print(std::string_view text);

/// These write to standard error, with options spelled as flags and control characters escaped.
void report_error(std::string_view message);
void warn(std::span<const std::string> notes);

/// A callback that keeps one line of progress on standard error, which the functions above wipe.
/// Empty unless standard error is a terminal.
std::function<bool(const Progress&)> progress_line();

}  // namespace kernstop::app
