// kernstop generate

#include <fmt/format.h>

#include "command.hpp"
#include "destination.hpp"
#include "kernstop/error.hpp"
#include "kernstop/simulate.hpp"

namespace kernstop::app {
namespace {

constexpr OptionInfo generate_flags[] = {
    {"output", FlagKind::text, "FILE", "(default: standard output)", "Running"}};

Status run_generate(const Flags& flags, const Process& /*process*/) {
  if (!flags.operands().empty()) {
    throw OptionError(fmt::format("generate reads no file; to write '{}', use --output",
                                  flags.operands().front()));
  }
  OutputFile out(destination(flags, "output").value_or("-"));
  generate(flags, [&](std::string_view text) { out.write(text); });
  out.commit();
  return ran;
}

}  // namespace

const Command generate_command = {
    "generate",
    "write synthetic data as CSV, streamed",
    "[options]",
    "  kernstop generate --rows 1e6 --amplitude 0.01 --output faint.csv\n"
    "  kernstop generate --rows 500 --dimension 3 --design lognormal --noise heteroskedastic\n",
    Task::generate,
    generate_flags,
    run_generate};

}  // namespace kernstop::app
