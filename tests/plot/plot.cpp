#include "output/plot/plot.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <stdexcept>

#include "output/plot/scale.hpp"

namespace kernstop::plot {
namespace {

using Labels = std::vector<std::string>;

Labels labels_between(double from, double to, const Axis& axis = {}) {
  const std::vector<double> ends = {from, to};
  Labels labels;
  for (const Tick& tick : Scale(axis, {}, ends).ticks(4)) labels.push_back(tick.label);
  return labels;
}

std::size_t occurrences(const std::string& text, const std::string& part) {
  std::size_t count = 0;
  for (auto at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
  return count;
}

TEST_CASE("ticks are round, and their labels tell them apart") {
  CHECK(labels_between(-1, 1) == Labels{"−1.0", "−0.5", "0", "0.5", "1.0"});
  CHECK(labels_between(1.7e9, 1.7e9 + 2.1) ==
        Labels{"1700000000.0", "1700000000.5", "1700000001.0", "1700000001.5", "1700000002.0"});
  CHECK(labels_between(1e-7, 2.6e-7) == Labels{"10⁻⁷", "1.5×10⁻⁷", "2×10⁻⁷", "2.5×10⁻⁷"});
  CHECK(labels_between(1, 1000, {.log = true}) == Labels{"1", "10", "100", "1000"});
}

TEST_CASE("dates get calendar ticks") {
  constexpr double start_of_2020 = 1577836800;
  constexpr double day = 86400;
  const Axis dates{.dates = true};
  CHECK(labels_between(start_of_2020, start_of_2020 + 1200 * day, dates) ==
        Labels{"2020", "2021", "2022", "2023"});
  CHECK(labels_between(start_of_2020 + day, start_of_2020 + 110 * day, dates) ==
        Labels{"2020-02", "2020-03", "2020-04"});
  CHECK(labels_between(9 * 3600, 11.5 * 3600, dates) == Labels{"09:00", "10:00", "11:00"});
}

TEST_CASE("a value lands where its axis says") {
  const Axis axis{.log = true, .least = 1, .most = 1e4};
  CHECK(Scale(axis, {}, {}).fraction(10) == doctest::Approx(0.25));
  const std::string svg =
      svg_element({.x = {.least = 0, .most = 1}, .y = axis, .layers = {Points{{0}, {1e4}}}});
  CHECK(occurrences(svg, R"(<circle cx="0.0" cy="0.0")") == 1);
}

TEST_CASE("values that cannot be shown break a line, and never reach the output") {
  const Line line{{1, 2, 3, 4, 5, 6, 7, 8}, {1, 2, std::nan(""), 2, 1, 0, 3, 4}};
  const std::string svg = svg_element({.y = {.log = true}, .layers = {line}});
  CHECK(occurrences(svg, "stroke=\"#0072b2\"") == 3);
  for (const Panel& odd :
       {Panel{}, Panel{.layers = {Points{{5}, {0}}, HorizontalRule{HUGE_VAL}}}}) {
    CHECK(occurrences(svg_element(odd), "nan") + occurrences(svg_element(odd), "inf") == 0);
  }
}

TEST_CASE("every text is escaped") {
  const std::string name = "\"><b>";
  const Panel panel{name,
                    {.label = name, .categories = {name}},
                    {name},
                    {Line{{0}, {0}, {name}}, HeatMap{{0, 1}, {0, 1}, {1}, name}}};
  const std::string svg = svg_file({&panel, 1}, 1, name);
  CHECK(occurrences(svg, "<b>") == 0);
  CHECK(occurrences(svg, "&#34;&#62;&#60;b&#62;") == 8);
}

TEST_CASE("a layer whose vectors differ in length is refused") {
  CHECK_THROWS_AS(svg_element({.layers = {Line{{1, 2}, {1}}}}), std::invalid_argument);
  CHECK_THROWS_AS(svg_element({.layers = {HeatMap{{0, 1}, {0, 1}, {}}}}), std::invalid_argument);
}

}  // namespace
}  // namespace kernstop::plot
