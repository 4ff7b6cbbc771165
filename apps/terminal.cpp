#include "terminal.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <utility>

#include "kernstop/output.hpp"

namespace kernstop::app {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds refresh(150);

/// There is one standard error, and so one progress line.
bool progress_is_shown = false;

void write_error_stream(std::string_view text) {
  std::fwrite(text.data(), 1, text.size(), stderr);
}

void wipe_progress() {
  if (std::exchange(progress_is_shown, false)) write_error_stream("\r\x1b[K");
}

void say(std::string_view kind, std::string_view message) {
  wipe_progress();
  write_error_stream(
      fmt::format("kernstop: {}: {}\n", kind, escape_controls(respell(message, Spelling::flag))));
}

}  // namespace

void print(std::string_view text) {
  wipe_progress();
  OutputFile out("-");
  out.write(text);
  out.commit();
}

void report_error(std::string_view message) {
  say("error", message);
}

void warn(std::span<const std::string> notes) {
  for (const std::string& note : notes) say("warning", note);
}

std::function<bool(const Progress&)> progress_line() {
  if (isatty(STDERR_FILENO) == 0) return {};
  return [next = Clock::now() + refresh](const Progress& progress) mutable {
    if (Clock::now() < next) return true;
    next = Clock::now() + refresh;
    const std::string amount =
        progress.total
            ? fmt::format(" {}%", 100 * progress.done / std::max<std::uint64_t>(*progress.total, 1))
        : progress.done > 0 ? fmt::format(" {}", progress.done)
                            : "";
    write_error_stream(fmt::format("\r\x1b[K{}...{}", progress.stage, amount));
    progress_is_shown = true;
    return true;
  };
}

}  // namespace kernstop::app
