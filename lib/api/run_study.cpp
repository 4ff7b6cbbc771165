#include <algorithm>

#include "kernstop/simulate.hpp"
#include "options/option_table.hpp"
#include "output/study_figures.hpp"
#include "studies/studies.hpp"
#include "support/require.hpp"
#include "support/text.hpp"

namespace kernstop {
namespace {

struct NamedStudy {
  std::string_view name;
  bool is_in_paper;
  studies::Measurements (*run)(const studies::Settings&);
  std::string (*figure)(const studies::Measurements&);

  bool is_meant_by(const std::string& word) const {
    return word == name || word == "all" || (word == "paper" && is_in_paper);
  }
};

constexpr NamedStudy all_studies[] = {
    {"iterations", true, studies::iterations, output::iterations_figure},
    {"rules", true, studies::rules, output::rules_figure},
    {"sharpness", true, studies::sharpness, output::exponents_figure},
    {"sobolev", true, studies::sobolev, output::rules_figure},
    {"rates", false, studies::rates, output::rates_figure},
    {"separation", false, studies::separation, output::exponents_figure}};

std::string study_csv(std::string_view study, const studies::Measurements& results) {
  std::string text = "study,kernel,n,signal,amplitude,method,steps,quantity,value,standard_error\n";
  for (const studies::Measurement& each : results) {
    text += fmt::format("{},{},{},{},{},{},{},{},{:.6g},{:.3g}\n", study, each.kernel, each.n,
                        each.signal, each.signal.empty() ? "" : fmt::format("{}", each.amplitude),
                        each.method, each.steps ? std::to_string(*each.steps) : "", each.quantity,
                        each.value, each.standard_error);
  }
  return text;
}

}  // namespace

std::vector<std::string> studies_named(const std::vector<std::string>& words) {
  constexpr std::string_view choices =
      "choose iterations, rules, sharpness, sobolev, rates or separation, or paper for the first "
      "four, or all";
  require<OptionError>(!words.empty(), "no study is named; {}", choices);
  for (const std::string& word : words) {
    require<OptionError>(
        std::ranges::any_of(all_studies,
                            [&](const NamedStudy& each) { return each.is_meant_by(word); }),
        "there is no study {}; {}", excerpt(word), choices);
  }
  std::vector<std::string> chosen;
  for (const NamedStudy& study : all_studies) {
    if (std::ranges::any_of(words,
                            [&](const std::string& word) { return study.is_meant_by(word); })) {
      chosen.emplace_back(study.name);
    }
  }
  return chosen;
}

StudyResult simulate(std::string_view study, const NamedOptions& named,
                     const std::function<bool(const Progress&)>& progress) {
  const auto* const found = std::ranges::find(all_studies, study, &NamedStudy::name);
  require<OptionError>(found != std::end(all_studies), "there is no study {}", excerpt(study));
  studies::Settings settings{.bandwidth = named.number("bandwidth"),
                             .sizes = GivenValue{named, "rows"}.counts(),
                             .replications = named.count("replications"),
                             .running = named.options()};
  settings.running.progress = progress;
  // This also refuses a bandwidth that no kernel can have.
  const Kernel kernel =
      Kernel::named(named.text("kernel").value_or("gaussian"), settings.bandwidth);
  if (named.has("kernel")) settings.kernel = kernel.kind();
  const studies::Measurements results = found->run(settings);
  return {study_csv(study, results), found->figure(results)};
}

}  // namespace kernstop
