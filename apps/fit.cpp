// kernstop fit

#include "kernstop/fit.hpp"

#include <sstream>

#include "command.hpp"
#include "destination.hpp"
#include "input.hpp"
#include "json.hpp"
#include "model_flags.hpp"
#include "read_options.hpp"
#include "support/atomic_file.hpp"
#include "support/require.hpp"
#include "terminal.hpp"

namespace kernstop::app {
namespace {

std::vector<FlagGroup> flags() {
  return {column_flags(),
          model_flags(),
          flag_group("Output", {{"output", "MODEL", "where to save the model, for predict"},
                                {"format", "FORM", "of the summary: text (default) or json"}}),
          solver_flags(),
          rule_flags(),
          descent_flags(),
          resource_flags(),
          read_flags()};
}

Status run(const Flags& flags, const Process& process) {
  const Options options = options_from(flags, process);
  const bool json = flags.choice<bool>("format", {{"text", false}, {"json", true}}).value_or(false);
  const std::optional<std::string> path = destination(flags, "output");
  if (path == "-") flags.refuse("output", "a file, since the summary goes to standard output");
  require<OptionError>(flags.has("response"), "--response is needed");
  if (path && process.communicator == nullptr) {
    // A place that cannot be written is found out before the work, and is left as it was.
    const AtomicFile trial(*path);
  }
  Input input(flags, options, process);
  FitResult result = fit(input.rows(), input.variables(), options);
  input.add_notes_to(result.notes);
  warn_unless_quiet(flags, process, result.notes);
  if (!process.speaks()) return ran;
  if (path) result.model.save(*path);
  if (json) {
    print(json_line(result, input));
    return ran;
  }
  result.notes.clear();
  std::ostringstream text;
  text << result << input.unused_line();
  if (!path) text << "\nThe model was not saved; --output does that.\n";
  print(text.str());
  return ran;
}

}  // namespace

const Command fit_command = {
    "fit",
    "fit an early-stopped regression, and save it",
    "FILE... --response Y [--output MODEL] [options]",
    "  kernstop fit data.csv --response y --output y.model\n"
    "  kernstop fit data.csv --response y --null linear --kernel matern52 --ridge cv\n",
    flags,
    run};

}  // namespace kernstop::app
