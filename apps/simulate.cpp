// kernstop simulate

#include <algorithm>
#include <filesystem>

#include "command.hpp"
#include "model_flags.hpp"
#include "studies/studies.hpp"
#include "study_figures.hpp"
#include "support/atomic_file.hpp"
#include "support/require.hpp"
#include "support/text.hpp"
#include "terminal.hpp"

namespace kernstop::app {
namespace {

using studies::Measurements;

struct Study {
  std::string_view name;
  bool is_in_paper;
  Measurements (*run)(const studies::Settings&);
  std::string (*figure)(const Measurements&);
};

constexpr Study all_studies[] = {{"iterations", true, studies::iterations, iterations_figure},
                                 {"rules", true, studies::rules, rules_figure},
                                 {"sharpness", true, studies::sharpness, exponents_figure},
                                 {"sobolev", true, studies::sobolev, rules_figure},
                                 {"rates", false, studies::rates, rates_figure},
                                 {"separation", false, studies::separation, exponents_figure}};

constexpr std::string_view header =
    "study,kernel,n,signal,amplitude,method,steps,quantity,value,standard_error\n";

std::vector<FlagGroup> flags() {
  return {flag_group("Settings (default: those of each study)",
                     {{"kernel", "NAME", "any single kernel"},
                      {"bandwidth", "H", "for x in [0,1] (default: both 1 and 0.25)"},
                      {"rows", "N,...", "the sample sizes"},
                      {"replications", "R", "(default: 500, or 4 for rates)"}}),
          flag_group("Running", {{"output", "FOLDER",
                                  "write STUDY.csv and STUDY.svg there (default: only the CSV, to "
                                  "standard output)"},
                                 {"seed", "N", "(default: 1)"},
                                 {"threads", "N", "(default: all cores); only times depend on it"},
                                 {"quiet", nullptr, "no progress"}})};
}

std::vector<Study> studies_named(const std::vector<std::string>& names) {
  constexpr std::string_view choices =
      "choose iterations, rules, sharpness, sobolev, rates or separation, or paper for the first "
      "four, or all";
  require<OptionError>(!names.empty(), "no study is named; {}", choices);
  const auto includes = [](const std::string& name, const Study& study) {
    return name == study.name || name == "all" || (name == "paper" && study.is_in_paper);
  };
  for (const std::string& name : names) {
    require<OptionError>(
        std::ranges::any_of(all_studies, [&](const Study& each) { return includes(name, each); }),
        "there is no study {}; {}", excerpt(name), choices);
  }
  std::vector<Study> chosen;
  for (const Study& study : all_studies) {
    if (std::ranges::any_of(names,
                            [&](const std::string& name) { return includes(name, study); })) {
      chosen.push_back(study);
    }
  }
  return chosen;
}

std::string csv_rows(std::string_view study, const Measurements& results) {
  std::string text;
  for (const studies::Measurement& each : results) {
    text += fmt::format("{},{},{},{},{},{},{},{},{:.6g},{:.3g}\n", study, each.kernel, each.n,
                        each.signal, each.signal.empty() ? "" : fmt::format("{}", each.amplitude),
                        each.method, each.steps ? std::to_string(*each.steps) : "", each.quantity,
                        each.value, each.standard_error);
  }
  return text;
}

void write_files(const Study& study, const studies::Settings& settings,
                 const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  require<ResourceError>(!error, "cannot make the folder {}: {}", excerpt(folder.string()),
                         error.message());
  const std::string stem = (folder / study.name).string();
  AtomicFile csv(stem + ".csv");
  AtomicFile figure(stem + ".svg");
  const Measurements results = study.run(settings);
  csv.write(header);
  csv.write(csv_rows(study.name, results));
  figure.write(study.figure(results));
  csv.commit();
  figure.commit();
}

Status run(const Flags& flags, const Process& process) {
  const std::vector<Study> chosen = studies_named(flags.operands());
  studies::Settings settings{.bandwidth = flags.number("bandwidth"),
                             .sizes = flags.counts("rows"),
                             .replications = flags.count("replications"),
                             .running = options_from(flags, process)};
  if (flags.has("kernel")) settings.kernel = settings.running.kernel.kind();
  const std::string folder = flags.text("output").value_or("-");
  if (folder.empty() || folder.starts_with("--")) flags.refuse("output", "the name of a folder");
  for (const Study& study : chosen) {
    if (folder != "-") {
      write_files(study, settings, folder);
    } else {
      const std::string rows = csv_rows(study.name, study.run(settings));
      print(std::string(&study == &chosen.front() ? header : "") + rows);
    }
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
    flags,
    run};

}  // namespace kernstop::app
