#include <algorithm>
#include <charconv>
#include <cmath>

#include "kernstop/simulate.hpp"
#include "options/option_table.hpp"
#include "studies/scenario.hpp"
#include "support/context.hpp"
#include "support/limits.hpp"
#include "support/parallel.hpp"
#include "support/require.hpp"

namespace kernstop {
namespace synthetic {
namespace {

constexpr int decimals = 6;
constexpr double largest_coefficient = 1e9;

template <class T>
void choose_named(const NamedOptions& named, std::string_view name, T& field,
                  std::initializer_list<std::pair<std::string_view, T>> choices) {
  if (named.has(name)) field = GivenValue{named, name}.among<T>(choices);
}

Scenario scenario_from(const NamedOptions& named) {
  Scenario scenario;
  scenario.dimension = named.count("dimension").value_or(scenario.dimension);
  if (scenario.dimension < 1 || scenario.dimension > limits::predictors) {
    named.refuse("dimension", fmt::format("from 1 to {}", limits::predictors));
  }
  choose_named(
      named, "design", scenario.design,
      {{"uniform", Design::uniform}, {"normal", Design::normal}, {"lognormal", Design::lognormal}});
  choose_named(named, "signal", scenario.signal,
               {{"cosine", Signal::cosine},
                {"quadratic", Signal::quadratic},
                {"bump", Signal::bump},
                {"kink", Signal::kink},
                {"step", Signal::step},
                {"interaction", Signal::interaction}});
  choose_named(named, "noise", scenario.noise,
               {{"gaussian", Noise::gaussian},
                {"heteroskedastic", Noise::heteroskedastic},
                {"skewed", Noise::skewed},
                {"t4", Noise::heavy}});
  for (const auto& [name, value] :
       {std::pair("slope", &scenario.slope), std::pair("amplitude", &scenario.amplitude)}) {
    *value = named.number(name).value_or(*value);
    if (std::abs(*value) > largest_coefficient) named.refuse(name, "at most 1e9 in size");
  }
  return scenario;
}

std::string header_line(std::size_t dimension) {
  if (dimension == 1) return "x,y\n";
  std::string text;
  for (std::size_t j = 1; j <= dimension; ++j) text += fmt::format("x{},", j);
  return text + "y\n";
}

std::string drawn_lines(const Scenario& scenario, const Random& random, std::uint64_t first,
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

}  // namespace
}  // namespace synthetic

void generate(const NamedOptions& named, const std::function<void(std::string_view)>& write) {
  const synthetic::Scenario scenario = synthetic::scenario_from(named);
  const std::uint64_t rows = named.count("rows").value_or(1000);
  const Context context(named.options());
  write(synthetic::header_line(scenario.dimension));
  const Random random = context.random(Draw::synthetic);
  const std::uint64_t block = 1 + 32768 / scenario.dimension;
  parallel_in_order(
      context.threads(), rows / block + 1,
      [&](std::size_t b) {
        return synthetic::drawn_lines(scenario, random, b * block, std::min(rows, (b + 1) * block));
      },
      [&](const std::string& text) { write(text); });
}

}  // namespace kernstop
