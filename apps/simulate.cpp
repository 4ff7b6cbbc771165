// kernstop simulate

#include "kernstop/simulate.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "command.hpp"
#include "input.hpp"
#include "kernstop/error.hpp"
#include "terminal.hpp"

namespace kernstop::app {
namespace {

constexpr OptionInfo simulate_flags[] = {
    {"output", FlagKind::text, "FOLDER",
     "write STUDY.csv and STUDY.svg there (default: only the CSV, to standard output)", "Running"},
    quiet_flag};

/// The path of a study's files, without their endings, in a folder that then exists.
std::string study_stem(const std::filesystem::path& folder, const std::string& study) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (error) {
    throw ResourceError(
        fmt::format("cannot make the folder '{}': {}", folder.string(), error.message()));
  }
  return (folder / study).string();
}

Status run_simulate(const Flags& flags, const Process& process) {
  const std::vector<std::string> chosen = studies_named(flags.operands());
  const Options options = options_for(flags, process);
  const std::string folder = flags.text("output").value_or("-");
  if (folder.empty() || folder.starts_with("--")) flags.refuse("output", "the name of a folder");
  for (const std::string& study : chosen) {
    if (folder == "-") {
      const std::string csv = simulate(study, flags, options.progress).csv;
      print(&study == &chosen.front() ? csv : csv.substr(csv.find('\n') + 1));
      continue;
    }
    const std::string stem = study_stem(folder, study);
    OutputFile csv(stem + ".csv");
    OutputFile figure(stem + ".svg");
    const StudyResult result = simulate(study, flags, options.progress);
    csv.write(result.csv);
    figure.write(result.svg);
    csv.commit();
    figure.commit();
  }
  return ran;
}

}  // namespace

const Command simulate_command = {
    "simulate",
    "rerun the paper's studies of size and power",
    "STUDY... [options]\n\n"
    "Studies:\n"
    "  iterations  mean squared error and power at each step of descent\n"
    "  rules       early stopping, its oracle and cross-validated ridge (the paper's study I)\n"
    "  sharpness   stopping early, on time and late (study II)\n"
    "  sobolev     the rules with the Sobolev kernel, over a range of amplitudes\n"
    "  paper       those four\n"
    "  rates       how the two stopping times grow, up to 10^7 rows\n"
    "  separation  study II up to 10^5 rows, with a signal that shrinks at the separation rate\n"
    "  all         all six",
    "  kernstop simulate paper --output results\n"
    "  kernstop simulate rules --kernel matern32 --bandwidth 0.1 --rows 200,2000 --replications "
    "100\n",
    Task::simulate,
    simulate_flags,
    run_simulate};

}  // namespace kernstop::app
