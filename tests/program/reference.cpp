// Against an independent implementation, and on public data whose answers are known.

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <cmath>

#include "program/run.hpp"
#include "support/files.hpp"

using namespace kernstop::testing;
using nlohmann::json;

namespace {

json reference_cases() {
  json cases = json::parse(read_file(shared_path("reference/expected.json")));
  REQUIRE(cases.size() == 14);
  return cases;
}

json test_data(const std::string& file, const std::string& arguments) {
  return program(
             fmt::format("test {} {} --format json", word(shared_path("data/" + file)), arguments))
      .json();
}

json test_case(const json& expected, const std::string& arguments) {
  return test_data(expected["file"], expected["arguments"].get<std::string>() + " " + arguments);
}

void check_relative(double found, double expected) {
  CHECK(std::abs(found - expected) <= 1e-6 * std::abs(expected));
}

void check_eigenvalues(const json& found, const json& expected) {
  REQUIRE(found["eigenvalues"].size() >= expected["eigenvalues"].size());
  for (std::size_t i = 0; i < expected["eigenvalues"].size(); ++i) {
    check_relative(found["eigenvalues"][i], expected["eigenvalues"][i]);
  }
}

void check_approximation(const json& found, const json& expected) {
  const double z = expected["z"];
  CHECK(std::abs(found["z"].get<double>() - z) <= 0.01 + 0.001 * std::abs(z));
  CHECK(found["converged"] == true);
  CHECK(number(found["steps_bounds"][0]) <= number(expected["steps"]));
  CHECK(number(found["steps_bounds"][1]) >= number(expected["steps"]));
}

double p_of_line(const std::string& file, const std::string& arguments) {
  return test_data(file, arguments + " --null linear")["p_value"];
}

}  // namespace

TEST_CASE("the exact solver matches the reference results" * doctest::skip(shared_is_absent())) {
  for (const json& expected : reference_cases()) {
    INFO(expected["file"], " ", expected["arguments"]);
    const json result = test_case(expected, "--solver exact --calibration gaussian");
    const json& found = result["components"][0];
    CHECK(result["n"] == expected["n"]);
    CHECK(found["steps"] == expected["steps"]);
    for (const char* key : {"step_size", "statistic", "null_mean", "null_sd", "z"}) {
      check_relative(found[key], expected[key]);
    }
    check_eigenvalues(found, expected);
    check_relative(result["log10_p"], expected["log10_p_gaussian"]);
    check_relative(test_case(expected, "--solver exact --calibration normal")["log10_p"],
                   expected["log10_p_normal"]);
  }
}

TEST_CASE("Nystrom matches the reference results" * doctest::skip(shared_is_absent())) {
  for (const json& expected : reference_cases()) {
    INFO(expected["file"], " ", expected["arguments"]);
    check_approximation(test_case(expected, "--solver nystrom")["components"][0], expected);
  }
}

TEST_CASE("Lanczos matches the reference results" * doctest::skip(shared_is_absent())) {
  for (const json& expected : reference_cases()) {
    INFO(expected["file"], " ", expected["arguments"]);
    const json found = test_case(expected, "--solver lanczos")["components"][0];
    check_approximation(found, expected);
    check_eigenvalues(found, expected);
  }
}

TEST_CASE("the default test gives the known answers on public data" *
          doctest::skip(shared_is_absent())) {
  CHECK(p_of_line("mcycle.csv", "--response accel") < 1e-6);
  CHECK(p_of_line("concrete.csv", "--response compressive_strength --predictors age") < 1e-6);
  CHECK(p_of_line("pontius.txt", "--response y") < 1e-3);
  CHECK(p_of_line("airquality.csv", "--response Ozone --predictors Temp") < 0.05);
  CHECK(p_of_line("cars.csv", "--response dist") > 0.05);
  CHECK(p_of_line("norris.txt", "--response y") > 0.05);
  CHECK(test_data("pontius.txt", "--response y --null poly:2")["p_value"] > 0.05);
  const json diamonds =
      test_data("diamonds.csv", "--response price --predictors carat --null linear")["log10_p"];
  REQUIRE(diamonds.is_number());
  CHECK(diamonds < -20);
}

TEST_CASE("Engel's data are curved only if the noise is taken as constant" *
          doctest::skip(shared_is_absent())) {
  CHECK(p_of_line("engel.csv", "--response foodexp --calibration gaussian") < 1e-6);
  CHECK(p_of_line("engel.csv", "--response foodexp") > 0.05);
}
