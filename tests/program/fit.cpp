// kernstop fit, predict and simulate, and the flags for the other rules.

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <cmath>
#include <sstream>

#include "program/study.hpp"

using namespace kernstop::testing;
using nlohmann::json;

namespace {

const std::string on_curved_rows = "kernstop generate --rows 300 --amplitude 1 | kernstop ";

/// The values that `predict` wrote, with NaN for NA.
std::vector<double> predictions(const std::string& csv) {
  std::istringstream lines(csv);
  std::string line;
  std::getline(lines, line);
  REQUIRE(line == "predicted");
  std::vector<double> values;
  while (std::getline(lines, line)) values.push_back(line == "NA" ? NAN : std::stod(line));
  return values;
}

double mean_at(double x, int site, int batch) {
  return std::sin(5 * x) * (site == 0 ? 1 : -1) + 2 * batch;
}

}  // namespace

TEST_CASE("a model of each format version still opens, and predicts what it did") {
  // The second has a Poisson family and every kind of term. Its rows' dates have the day first,
  // which only the model can tell.
  for (const auto& [version, rows] : {std::pair(1, "rows.csv"), std::pair(2, "v2-rows.csv")}) {
    const std::filesystem::path folder = source_path("tests/models");
    const std::filesystem::path model = folder / fmt::format("v{}.model", version);
    CHECK(read_file(model).at(8) == version);
    const Run run = program(fmt::format("predict {} {}", word(model), word(folder / rows)));
    INFO(run.err);
    REQUIRE(run.status == 0);
    const std::vector<double> found = predictions(run.out);
    const std::vector<double> expected =
        predictions(read_file(folder / fmt::format("v{}.csv", version)));
    REQUIRE(found.size() == expected.size());
    for (std::size_t i = 0; i < found.size(); ++i) {
      CHECK(found[i] == doctest::Approx(expected[i]).epsilon(1e-10));
    }
  }
}

TEST_CASE("predict finds columns by name and levels by label, and says what it could not do") {
  const ScratchFolder folder;
  std::string training = "x,site,batch,y\n0.5,south,9,\n";
  for (int i = 0; i < 400; ++i) {
    const double x = i / 399.0;
    training += fmt::format("{},{},{},{}\n", x, i % 2 == 0 ? "south" : "north", i % 3,
                            mean_at(x, i % 2, i % 3) + 1e-3 * std::sin(i * i * 1.7));
  }
  const std::string model = word(folder.path() / "y.model");
  const json summary =
      program(fmt::format("fit {} --response y --predictors x,site --adjust batch --factors batch "
                          "--output {} --format json",
                          word(folder.write("training.csv", training)), model))
          .json();
  CHECK(summary["n"] == 400);
  CHECK(summary["rows_dropped"] == 1);
  CHECK(summary["kernels"][summary["chosen"].get<int>()].at("steps_bounds").is_null());

  const std::string rows = folder.write("new.csv",
                                        "batch,other,site,x\n2,a,north,0.31\n0,b,south,0.77\n"
                                        "1,c,east,0.5\n9,d,south,0.5\n1,e,north,\n1,f,north,1.5\n");
  const Run run = program(fmt::format("predict {} - < {}", model, word(rows)));
  CHECK(run.status == 0);
  const std::vector<double> values = predictions(run.out);
  REQUIRE(values.size() == 6);
  CHECK(std::abs(values[0] - mean_at(0.31, 1, 2)) < 1e-3);
  CHECK(std::abs(values[1] - mean_at(0.77, 0, 0)) < 1e-3);
  for (const std::size_t i : {2, 3, 4}) CHECK(std::isnan(values[i]));
  CHECK(std::isfinite(values[5]));
  CHECK(mentions(run.err, "1 row has a missing value"));
  CHECK(mentions(run.err, "2 rows have a level that the fit never saw"));
  CHECK(mentions(run.err, "1.5 in 'x'"));

  const Run lacking = program(
      fmt::format("predict {} {}", model, word(folder.write("few.csv", "x,batch\n0.5,1\n"))));
  CHECK(lacking.status != 0);
  CHECK(mentions(lacking.err, "site"));
  const Run swapped = program(fmt::format("predict {} {}", word(rows), model));
  CHECK(swapped.status == 1);
  CHECK(mentions(swapped.err, "new.csv: this is not a kernstop model"));
}

TEST_CASE_FIXTURE(Study, "a logistic fit predicts chances close to the true ones") {
  const Run fitted =
      run("kernstop fit visits.csv --formula 'ill ~ a + b' --family binomial --output ill.model");
  CHECK(mentions(fitted.out, "Added:       s(a"));
  CHECK_FALSE(mentions(fitted.out, "kernel"));
  const std::vector<double> chances = predictions(run("kernstop predict ill.model visits.csv").out);
  REQUIRE(chances.size() == visits.size());
  double squares = 0;
  for (std::size_t i = 0; i < chances.size(); ++i)
    squares += std::pow(chances[i] - visits[i].risk, 2);
  // The line alone is off by 0.19. Twenty coefficients would cost 0.06.
  CHECK(std::sqrt(squares / rows) < 0.06);
}

TEST_CASE("the flags reach each rule, and the output claims only what holds") {
  const auto component = [](const std::string& flags) {
    return shell(on_curved_rows + "test - --response y --kernel gaussian --format json " + flags)
        .json()["components"][0];
  };
  const json plain = component("");
  const json decaying = component("--schedule decay:0.5");
  CHECK(decaying["steps"] > 10 * plain["steps"].get<int>());
  CHECK(decaying["schedule"] == "decay:0.5");
  CHECK(component("--schedule 1,0.5 --stop 5")["total_step"] == 3.0);
  const json ridge = component("--ridge 0.01");
  CHECK(ridge["penalty"] == 0.01);
  CHECK(ridge.at("steps").is_null());
  const json folds = component("--ridge cv:5 --draws 199");
  CHECK(folds["at_floor"] == true);
  CHECK(folds["sum_g2_bounds"].is_null());

  const Run text = shell(on_curved_rows + "test - --response y --stop bootstrap");
  CHECK(mentions(text.out, "p <= "));
  CHECK(mentions(text.err, "floor"));
  for (const char* flags : {"--stop bootstrap:x", "--schedule 0.5,1", "--ridge cv --stop 3",
                            "--ridge -1", "--stop gcv --calibration normal", "--draws 3"}) {
    CAPTURE(flags);
    CHECK(shell(on_curved_rows + "test - --response y " + flags).status == 2);
  }
}

TEST_CASE("simulate writes a table and a figure for each study, whatever the threads") {
  const ScratchFolder folder;
  const std::string small = " --rows 60,120 --replications 4 --bandwidth 0.25";
  REQUIRE(program("simulate all --output " + word(folder.path() / "out") + small).status == 0);
  for (const std::string study :
       {"iterations", "rules", "sharpness", "sobolev", "rates", "separation"}) {
    const std::string csv = read_file(folder.path() / "out" / (study + ".csv"));
    CHECK(mentions(csv, "standard_error\n" + study + ","));
    CHECK_FALSE(mentions(csv, "nan"));
    CHECK(mentions(read_file(folder.path() / "out" / (study + ".svg")), "</svg>"));
  }
  CHECK(program("simulate sharpness --threads 3" + small).out ==
        read_file(folder.path() / "out" / "sharpness.csv"));
  CHECK(program("simulate nothing").status == 2);
  CHECK(program("simulate rules --kernel adaptive").status == 2);
  CHECK(program("simulate rules --replications 1").status == 2);
}

TEST_CASE("fit and predict never replace their inputs") {
  const ScratchFolder folder;
  const std::string rows = program("generate --rows 100").out;
  const std::string data = folder.write("data.csv", rows);
  const std::string model = folder.path() / "y.model";
  const std::string fit = "fit " + word(data) + " --response y --output ";
  const std::string predict = fmt::format("predict {} {} --output ", word(model), word(data));
  REQUIRE(program(fit + word(model)).status == 0);
  const std::string saved = read_file(model);
  for (const std::string& line : {fit + word(data), predict + word(data), predict + word(model)}) {
    const Run run = program(line);
    CHECK(run.status == 2);
    CHECK(mentions(run.err, "would overwrite the input"));
  }
  CHECK(read_file(data) == rows);
  CHECK(read_file(model) == saved);
}

TEST_CASE("predictions keep their rows' places, in tables of one column too") {
  const ScratchFolder folder;
  const std::string model = word(folder.path() / "y.model");
  REQUIRE(shell(on_curved_rows + "fit - --response y --output " + model).status == 0);
  const auto predict = [&](const std::string& text, const std::string& flags = "") {
    return program(
        fmt::format("predict {} {} {}", model, word(folder.write("new.csv", text)), flags));
  };
  const std::string expected = predict("x\n0.1\nNA\n0.9\n").out;
  REQUIRE(predictions(expected).size() == 3);
  CHECK(predict("x\n0.1\n\"\"\n0.9\n").out == expected);
  CHECK(predict("x,y\n0.1,1\n,\n\n0.9,2\n").out == expected);
  CHECK(predict("x\n0,1\nNA\n0,9\n", "--decimal comma").out == expected);
  CHECK(mentions(predict("x\n0.1\n\n0.9\n").err, "blank line"));
}

TEST_CASE("too few null draws leave a test undecided, and do not pass a check") {
  const std::string test =
      on_curved_rows + "test - --response y --kernel gaussian --stop gcv --draws ";
  CHECK(mentions(shell(test + "19").out, "undecided"));
  const Run run = shell(test + "99 --fail-below 0.001");
  CHECK(run.status == 1);
  CHECK(mentions(run.err, "raise --draws"));
  CHECK(shell(test + "99 --fail-below 0.05").status == 3);
}
