// kernstop spectrum

#include "kernstop/spectrum.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "command.hpp"
#include "input.hpp"
#include "terminal.hpp"

namespace kernstop::app {
namespace {

constexpr OptionInfo spectrum_flags[] = {
    {"format", FlagKind::text, "FORM", "text (default), json, or csv: a row an eigenvalue",
     "Output"},
    quiet_flag};

Status run_spectrum(const Flags& flags, const Process& process) {
  const Options options = options_for(flags, process);
  const std::string format = flags.format({"text", "json", "csv"});
  Input input(flags, options, process);
  SpectrumResult result = spectrum(input.rows(), input.variables(), options);
  input.notes().prepend_to(result);
  const Presentation& how = input.how();
  if (format == "csv" && !how.unused.empty()) {
    result.notes.push_back(fmt::format("columns left out: {}", fmt::join(how.unused, ", ")));
  }
  warn_unless_quiet(flags, process, result.notes);
  if (!process.speaks()) return ran;
  print(format == "json"  ? to_json(result, how)
        : format == "csv" ? to_csv(result, how)
                          : to_text(result, how));
  return ran;
}

}  // namespace

const Command spectrum_command = {
    "spectrum",
    "show a kernel's eigenvalues, their bounds and the stopping times",
    "FILE... [options]",
    "  kernstop spectrum data.csv --predictors a,b --kernel matern32 --null linear\n"
    "  kernstop spectrum data.csv --response y --format csv > eigenvalues.csv\n",
    Task::spectrum,
    spectrum_flags,
    run_spectrum};

}  // namespace kernstop::app
