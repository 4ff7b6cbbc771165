#include "report/fitted.hpp"

#include <fmt/compile.h>

#include <utility>

#include "destination.hpp"
#include "diagnosis/rows.hpp"
#include "support/require.hpp"

namespace kernstop::app {
namespace {

/// A name as a field. A spreadsheet runs one that starts like a formula, even in quotes, unless an
/// apostrophe comes first.
std::string field(const std::string& name) {
  std::string text = name.find_first_of("=+-@\t\r") == 0 ? "'" + name : name;
  if (text.find_first_of(",;\"\t\r\n") == std::string::npos) return text;
  std::string quoted = "\"";
  for (const char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

}  // namespace

FittedFile::FittedFile(const Flags& flags, const Process& process) {
  require<OptionError>(!flags.has("fitted") || process.communicator == nullptr,
                       "--fitted does not work across processes, since each has only its own rows");
  file_ = open_destination(flags, "fitted", process);
}

void FittedFile::add(std::span<const FinishedTest> findings) {
  if (!file_) return;
  for (const FinishedTest& finding : findings) {
    if (!std::exchange(has_header_, true)) file_->write("row,response,residual,departure\n");
    const std::string response = field(finding.result.response);
    fmt::memory_buffer lines;
    diagnosis::stream_fitted_rows(finding, [&](std::span<const diagnosis::FittedRow> rows) {
      lines.clear();
      for (const auto& [input_row, residual, departure] : rows) {
        fmt::format_to(fmt::appender(lines), FMT_COMPILE("{},{},{},{}\n"), input_row + 1, response,
                       residual, departure);
      }
      file_->write({lines.data(), lines.size()});
    });
  }
}

void FittedFile::commit() {
  if (file_) file_->commit();
}

}  // namespace kernstop::app
