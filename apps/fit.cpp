// kernstop fit

#include "kernstop/fit.hpp"

#include "command.hpp"
#include "destination.hpp"
#include "input.hpp"
#include "terminal.hpp"

namespace kernstop::app {
namespace {

constexpr OptionInfo fit_flags[] = {
    {"output", FlagKind::text, "MODEL", "where to save the model, for predict", "Output"},
    {"format", FlagKind::text, "FORM", "of the summary: text (default) or json", "Output"},
    verbose_flag,
    quiet_flag};

Status run_fit(const Flags& flags, const Process& process) {
  const Options options = options_for(flags, process);
  const bool is_json = flags.format({"text", "json"}) == "json";
  const std::optional<std::string> path = destination(flags, "output");
  if (path == "-") flags.refuse("output", "a file, since the summary goes to standard output");
  require_response(flags);
  if (path && process.communicator == nullptr) {
    // A place that cannot be written is found out before the work, and is left as it was.
    const OutputFile trial(*path);
  }
  Input input(flags, options, process);
  FitResult result = fit(input.rows(), input.variables(), options);
  input.notes().prepend_to(result);
  if (!process.speaks()) return ran;
  for (const Remark& remark : remarks(result, input.how())) {
    warn_unless_quiet(flags, process, {remark.text});
  }
  if (path) result.model.save(*path);
  const char* unsaved = path ? "" : "\nThe model was not saved; --output does that.\n";
  print(is_json ? to_json(result, input.how()) : to_text(result, input.how()) + unsaved);
  return ran;
}

}  // namespace

const Command fit_command = {
    "fit",
    "fit an early-stopped regression, and save it",
    "FILE... (--formula TEXT | --response Y) [--output MODEL] [options]",
    "  kernstop fit data.csv --response y --output y.model\n"
    "  kernstop fit visits.csv --formula 'ill ~ age + dose' --family binomial --output ill.model\n"
    "  kernstop fit data.csv --response y --null linear --kernel matern52 --ridge cv\n",
    Task::fit,
    fit_flags,
    run_fit};

}  // namespace kernstop::app
