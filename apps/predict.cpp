// kernstop predict

#include <fmt/format.h>

#include <cmath>

#include "command.hpp"
#include "destination.hpp"
#include "input.hpp"
#include "kernstop/fit.hpp"

namespace kernstop::app {
namespace {

constexpr OptionInfo predict_flags[] = {
    {"output", FlagKind::text, "FILE", "(default: standard output)",
     "Output: CSV with the one column `predicted`, and NA where there is no value"},
    quiet_flag};

std::string prediction_lines(std::span<const double> values) {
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

Status run_predict(const Flags& flags, const Process& process) {
  const std::vector<std::string>& operands = flags.operands();
  require_usage(operands.size() >= 2, "a model and then a file are needed; - is standard input");
  const Options options = flags.options();
  const std::string path = destination(flags, "output").value_or("-");
  const Model model = Model::load(operands.front());
  Table table = open_table({operands.begin() + 1, operands.end()}, flags, process);
  const std::unique_ptr<RowSource> rows = table.read_as(model.columns());
  if (process.opener != nullptr) process.opener->narrow(table, *rows);
  OutputFile out(path);
  out.write("predicted\n");
  PredictionSummary summary = model.predict(
      *rows, [&](std::span<const double> values) { out.write(prediction_lines(values)); },
      options.threads);
  out.commit();
  table.notes().prepend_to(summary);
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
    Task::predict,
    predict_flags,
    run_predict};

}  // namespace kernstop::app
