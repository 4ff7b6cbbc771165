// kernstop generate

#include <algorithm>
#include <charconv>

#include "command.hpp"
#include "destination.hpp"
#include "model_flags.hpp"
#include "studies/scenario.hpp"
#include "support/atomic_file.hpp"
#include "support/context.hpp"
#include "support/limits.hpp"
#include "support/parallel.hpp"
#include "support/require.hpp"
#include "support/text.hpp"

namespace kernstop::app {
namespace {

using namespace synthetic;

constexpr int decimals = 6;
constexpr double largest_coefficient = 1e9;

std::vector<FlagGroup> flags() {
  return {
      flag_group(
          "Data: y = slope * (x1 + x2 + ...) + amplitude * signal + noise",
          {{"rows", "N", "(default: 1000)"},
           {"dimension", "D", "the number of predictors (default: 1)"},
           {"design", "LAW", "of each predictor: uniform on [0,1] (default), normal or lognormal"},
           {"slope", "B", "(default: 1)"},
           {"signal", "SHAPE",
            "cosine (default; cos 4 pi x1), quadratic, bump, kink, step or interaction"},
           {"amplitude", "C", "(default: 0, so that the line is right)"},
           {"noise", "LAW", "gaussian (default), heteroskedastic (sd |x1|), skewed or t4"}}),
      flag_group("Running",
                 {{"output", "FILE", "(default: standard output)"},
                  {"seed", "N", "(default: 1)"},
                  {"threads", "N", "(default: all cores); the rows do not depend on it"}})};
}

Scenario scenario_from(const Flags& flags) {
  Scenario scenario;
  scenario.dimension = flags.count("dimension").value_or(scenario.dimension);
  if (scenario.dimension < 1 || scenario.dimension > limits::predictors) {
    flags.refuse("dimension", fmt::format("from 1 to {}", limits::predictors));
  }
  scenario.design = flags
                        .choice<Design>("design", {{"uniform", Design::uniform},
                                                   {"normal", Design::normal},
                                                   {"lognormal", Design::lognormal}})
                        .value_or(scenario.design);
  scenario.signal = flags
                        .choice<Signal>("signal", {{"cosine", Signal::cosine},
                                                   {"quadratic", Signal::quadratic},
                                                   {"bump", Signal::bump},
                                                   {"kink", Signal::kink},
                                                   {"step", Signal::step},
                                                   {"interaction", Signal::interaction}})
                        .value_or(scenario.signal);
  scenario.noise = flags
                       .choice<Noise>("noise", {{"gaussian", Noise::gaussian},
                                                {"heteroskedastic", Noise::heteroskedastic},
                                                {"skewed", Noise::skewed},
                                                {"t4", Noise::heavy}})
                       .value_or(scenario.noise);
  for (const auto& [flag, value] :
       {std::pair("slope", &scenario.slope), std::pair("amplitude", &scenario.amplitude)}) {
    *value = flags.number(flag).value_or(*value);
    if (std::abs(*value) > largest_coefficient) flags.refuse(flag, "at most 1e9 in size");
  }
  return scenario;
}

std::string header(std::size_t dimension) {
  if (dimension == 1) return "x,y\n";
  std::string text;
  for (std::size_t j = 1; j <= dimension; ++j) text += fmt::format("x{},", j);
  return text + "y\n";
}

std::string lines(const Scenario& scenario, const Random& random, std::uint64_t first,
                  std::uint64_t end) {
  std::string text;
  std::vector<double> row(scenario.dimension + 1);
  for (std::uint64_t i = first; i < end; ++i) {
    draw_row(scenario, random.stream(i), row);
    for (const double value : row) {
      char digits[64];
      char* last = std::to_chars(digits, digits + sizeof digits - 1, value,
                                 std::chars_format::fixed, decimals)
                       .ptr;
      *last++ = ',';
      text.append(digits, last);
    }
    text.back() = '\n';
  }
  return text;
}

Status run(const Flags& flags, const Process& process) {
  if (!flags.operands().empty()) {
    fail<OptionError>("generate reads no file; to write {}, use --output",
                      excerpt(flags.operands().front()));
  }
  const Scenario scenario = scenario_from(flags);
  const std::uint64_t rows = flags.count("rows").value_or(1000);
  const Context context(options_from(flags, process));
  if (!process.speaks()) return ran;
  AtomicFile out(destination(flags, "output").value_or("-"));
  out.write(header(scenario.dimension));
  const Random random = context.random(Draw::synthetic);
  const std::uint64_t block = 1 + 32768 / scenario.dimension;
  parallel_in_order(
      context.threads(), rows / block + 1,
      [&](std::size_t b) {
        return lines(scenario, random, b * block, std::min(rows, (b + 1) * block));
      },
      [&](const std::string& text) { out.write(text); });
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
    flags,
    run};

}  // namespace kernstop::app
