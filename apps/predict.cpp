// kernstop predict

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "command.hpp"
#include "destination.hpp"
#include "input.hpp"
#include "kernstop/fit.hpp"
#include "kernstop/threads.hpp"
#include "model_flags.hpp"
#include "read_options.hpp"
#include "support/atomic_file.hpp"
#include "support/limits.hpp"
#include "support/require.hpp"

namespace kernstop::app {
namespace {

std::vector<FlagGroup> flags() {
  return {flag_group("Output: CSV with the one column `predicted`, and NA where there is no value",
                     {{"output", "FILE", "(default: standard output)"},
                      {"threads", "N", "(default: all cores)"},
                      {"quiet", nullptr, "no warnings"}}),
          read_flags()};
}

std::string lines(std::span<const double> values) {
  fmt::memory_buffer text;
  for (const double value : values) {
    if (std::isnan(value)) {
      text.append(std::string_view("NA\n"));
    } else {
      fmt::format_to(fmt::appender(text), "{}\n", value);
    }
  }
  return fmt::to_string(text);
}

Status run(const Flags& flags, const Process& process) {
  const std::vector<std::string>& operands = flags.operands();
  require<OptionError>(operands.size() >= 2,
                       "a model and then a file are needed; - is standard input");
  const Options options = options_from(flags, process);
  const std::string path = destination(flags, "output").value_or("-");
  ReadOptions reading = read_options(flags.values());
  const Model model = Model::load(operands.front());
  reading.threads = options.threads.value_or(default_threads());
  Table table({operands.begin() + 1, operands.end()}, reading);
  const std::unique_ptr<RowSource> rows = table.read_as(model.columns());
  AtomicFile out(path);
  out.write("predicted\n");
  const PredictionSummary summary = model.predict(
      *rows, [&](std::span<const double> values) { out.write(lines(values)); }, options.threads);
  out.commit();
  warn_unless_quiet(flags, process, table.notes().notes);
  warn_unless_quiet(flags, process, summary.notes);
  return ran;
}

}  // namespace

const Command predict_command = {
    "predict",
    "apply a saved model to rows, streamed",
    "MODEL FILE... [options]",
    "  kernstop predict y.model new.csv --output predicted.csv\n"
    "  gunzip -c new.csv.gz | kernstop predict y.model - > predicted.csv\n",
    flags,
    run};

}  // namespace kernstop::app
