// The command line's contract: flags, keys, streams and exit statuses.

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "program/run.hpp"
#include "support/files.hpp"

using namespace kernstop::testing;
using nlohmann::json;

namespace {

const char* const curved = "kernstop generate --rows 400 --amplitude 1 | ";
const char* const straight = "kernstop generate --rows 400 | ";

Run on(const std::string& source, const std::string& arguments) {
  return shell(source + "kernstop " + arguments);
}

/// A predictor, a factor, weights, and two responses of which the second is curved.
std::string mixed_table(const std::string& second_name) {
  std::string text = "x,batch,w,gene_a," + second_name + "\n";
  for (int i = 0; i < 200; ++i) {
    const double x = i / 200.0;
    text += fmt::format("{},{},{},{},{}\n", x, "pqr"[i % 3], 1 + i % 2,
                        i % 3 + std::sin(i * i * 1.7), 3 * std::cos(9 * x) + std::sin(i * i * 2.3));
  }
  return text;
}

}  // namespace

TEST_CASE("JSON has the promised keys and no null number") {
  const json result = on(curved, "test - --response y --null linear --format json").json();
  CHECK(result["response"] == "y");
  CHECK(result["calibration"] == "robust");
  for (const char* key : {"n", "rows_dropped", "p_value", "log10_p", "p_holm", "p_bh"}) {
    CHECK(result.at(key).is_number());
  }
  REQUIRE(result["components"].size() == 3);
  for (const json& component : result["components"]) {
    for (const char* key : {"bandwidth", "rank", "steps", "step_size", "statistic", "null_mean",
                            "null_sd", "z", "p_value", "log10_p"}) {
      CHECK(component.at(key).is_number());
    }
    CHECK(component["kernel"] == "gaussian");
    CHECK(component["solver"] == "nystrom");
    CHECK(component["converged"] == true);
    CHECK(component["steps_bounds"].size() == 2);
    CHECK(component["eigenvalues"].size() >= 6);
  }
}

TEST_CASE("the exit status says whether the command ran, not what p is") {
  const std::string test = "test - --response y --null linear";
  const Run rejected = on(curved, test);
  CHECK(rejected.status == 0);
  CHECK(rejected.err.empty());
  const Run gated = on(curved, test + " --fail-below 0.001");
  CHECK(gated.status == 3);
  CHECK(gated.out == rejected.out);
  CHECK(on(straight, test + " --fail-below 0.001").status == 0);
  CHECK(on(straight, "test - --response z").status == 1);
  CHECK(program("test no-such-file.csv --response y").status == 1);
}

TEST_CASE("bad usage is status 2, and names what is wrong") {
  const std::pair<const char*, const char*> cases[] = {
      {"", "no command"},
      {"tset", "'tset'"},
      {"test --response y", "no file"},
      {"test -", "--response"},
      {"test - --resp y", "--resp"},
      {"test - --response y --null cubic", "'cubic'"},
      {"test - --response y --kernel rbf", "'rbf'"},
      {"test - --response y --bandwidth -1", "bandwidth is -1"},
      {"test - --response y --rank 1.5", "--rank"},
      {"test - --response y --rank 1e9", "8192"},
      {"test - --response y --memory lots", "--memory"},
      {"test - --response y --fail-below 5", "--fail-below"},
      {"test - --response y --predictors y", "both a response and a predictor"},
      {"generate --noise pink", "'pink'"}};
  for (const auto& [arguments, part] : cases) {
    const Run run = on(straight, arguments);
    INFO(run.err);
    CHECK(run.status == 2);
    CHECK(run.out.empty());
    CHECK(mentions(run.err, part));
  }
}

TEST_CASE("patterns pick responses, text columns are factors, and unused columns are named") {
  const ScratchFolder folder;
  const std::string test = "test " + word(folder.write("genes.csv", mixed_table("gene_b"))) +
                           " --null linear --predictors x --adjust batch ";
  const std::vector<json> results =
      program(test + "--response 'gene_*' --format json").json_lines();
  REQUIRE(results.size() == 2);
  CHECK(results[0]["null_rank"] == 4);
  CHECK(results[0]["unused_columns"] == json::array({"w"}));
  CHECK(results[1]["response"] == "gene_b");
  CHECK(results[1]["p_holm"] == 2 * results[1]["p_value"].get<double>());
  const double alone = program(test + "--response gene_b --format json").json()["log10_p"];
  CHECK(std::abs(results[1]["log10_p"].get<double>() - alone) < 1e-10);
  const Run text = program(test + "--response gene_a,gene_b --weights w");
  CHECK(mentions(text.out, "for 1 of 2 responses"));
  CHECK(mentions(program(test + "--response gene_a").out, "Columns left out: w and gene_b"));
  CHECK(program(test + "--response batch").status != 0);
}

TEST_CASE("an audit says how to search the factors that it left out, and that finds their miss") {
  const std::string audit = "test " + word(source_path("docs/examples/flights.csv")) +
                            " --response delay --predicted forecast";
  CHECK(mentions(program(audit).out, "List them in --predictors"));
  const Run whole = program(audit + " --predictors airline,airport,hour,distance");
  CHECK(mentions(whole.out, "airline = B"));
  CHECK_FALSE(mentions(whole.out, "left out"));
}

TEST_CASE("a pattern passes over named columns and text responses, and takes brackets literally") {
  const ScratchFolder folder;
  const std::string test =
      "test " + word(folder.write("genes.csv", mixed_table("b [mg]"))) + " --format json ";
  const std::vector<json> all = program(test + "--response '*' --predictors x,w").json_lines();
  REQUIRE(all.size() == 2);
  CHECK(all[0]["response"] == "gene_a");
  CHECK(all[0]["unused_columns"] == json::array({"batch"}));
  CHECK(program(test + "--response '*[mg]' --predictors x").json()["response"] == "b [mg]");
}

TEST_CASE("a response that cannot be tested keeps its line of JSON") {
  const std::string rows = "kernstop generate --rows 200 | sed '1s/$/,flat/; 2,$s/$/,7/' | ";
  const Run run = on(rows, "test - --response flat,y --format json");
  CHECK(run.status == 1);
  const std::vector<json> lines = run.json_lines();
  REQUIRE(lines.size() == 2);
  CHECK(lines[0]["response"] == "flat");
  CHECK(lines[0].at("p_value").is_null());
  CHECK(mentions(lines[0]["error"], "constant"));
  CHECK(lines[0].size() == lines[1].size());
  CHECK(lines[1]["p_value"].is_number());
  CHECK(lines[1].at("error").is_null());
}

TEST_CASE("a column's name stays text on the terminal and in JSON") {
  const ScratchFolder folder;
  const std::string test = "test " +
                           word(folder.write("odd.csv", mixed_table("\"a\x1b[2J\"\"\\b\""))) +
                           " --response 5 --predictors x";
  CHECK(program(test + " --format json").json()["response"] == "a\x1b[2J\"\\b");
  const Run text = program(test);
  CHECK(text.status == 0);
  CHECK_FALSE(mentions(text.out + text.err, "\x1b"));
}

TEST_CASE("spectrum agrees with test, in each format") {
  const std::string arguments = " - --response y --null linear --kernel gaussian --format ";
  const json tested = on(straight, "test" + arguments + "json").json()["components"][0];
  const json kernel = on(straight, "spectrum" + arguments + "json").json()["kernels"][0];
  CHECK(number(kernel["testing"]["steps"]) == number(tested["steps"]));
  CHECK(number(kernel["estimation"]["steps"]) < number(tested["steps"]));
  CHECK(number(kernel["eigenvalues"][0]) == number(tested["eigenvalues"][0]));
  const std::string csv = on(straight, "spectrum" + arguments + "csv").out;
  CHECK(std::ranges::count(csv, '\n') == 1 + kernel["eigenvalues"].size());
  CHECK(mentions(on(straight, "spectrum - --predictors x").out, "residual trace"));
}

TEST_CASE("compare --check fails only when the default approximation is off") {
  const std::string compare = "compare - --response y --null linear --check 0.01";
  const Run close = on(curved, compare);
  CHECK(close.status == 0);
  for (const char* row : {"exact", "lanczos", "nystrom pivoted *", "nystrom uniform", "sketch"}) {
    CHECK(mentions(close.out, row));
  }
  CHECK(on(curved, compare + " --max-rank 3").status == 3);
  const Run far = on(curved, compare + " --kernel gaussian --max-rank 3");
  CHECK(far.status == 3);
  const json runs = on(curved, compare + " --kernel gaussian --max-rank 3 --format json")
                        .json_lines()
                        .at(0)["kernels"][0]["runs"];
  REQUIRE(runs[0]["z"] > 10);
  const double gap = std::abs(runs[2]["z"].get<double>() - runs[0]["z"].get<double>());
  CHECK(runs[2]["z_error"] == gap);
  CHECK(mentions(far.out, fmt::format("z within {:.1e}", gap)));
}

TEST_CASE("compare shows the sketch, and what the shortcuts for many rows cost") {
  const std::string many = "kernstop generate --rows 2500 --dimension 4 --amplitude 0.2 | ";
  const std::string compare = "compare - --response y --null linear --max-rows 100 --ranks 8 ";
  const json result = on(many, compare + "--format json").json();
  CHECK(result["kernels"][0]["runs"].back()["solver"] == "sketch");
  const json& shortcuts = result["shortcuts"];
  CHECK(shortcuts.at(0)["name"] == "sampled_noise");
  CHECK(shortcuts.at(1)["name"] == "low_ranks");
  double worst = 0;
  for (const json& each : shortcuts) {
    CHECK(each["n"] == 2500);
    const double most = std::ranges::max(each["z_errors"].get<std::vector<double>>());
    CHECK(most > 0);
    worst = std::max(worst, most);
  }
  for (const char* form : {"", "--report -"}) {
    const std::string shown = on(many, compare + form).out;
    CHECK(mentions(shown, fmt::format("moves z by more than {:.1e}", worst)));
    CHECK(mentions(shown, "low ranks"));
  }
  CHECK(mentions(on(many, compare + "--report -").out, ">sketch</text>"));
  CHECK(on(curved, compare + "--format json").json()["shortcuts"] == json::array());
}

TEST_CASE("generated rows depend on the seed, and not on the threads") {
  const std::string generate = "generate --rows 70000 --dimension 2 ";
  const std::string rows = program(generate + "--threads 1").out;
  CHECK(std::ranges::count(rows, '\n') == 70001);
  CHECK((rows == program(generate + "--threads 2").out));
  CHECK((rows != program(generate + "--seed 2").out));
}

TEST_CASE("spooling leaves no file, however the run ends") {
  const ScratchFolder spool;
  const std::string rows = "kernstop generate --rows 300000 | ";
  const std::string environment = "env TMPDIR=" + word(spool.path()) + " ";
  const std::string test = "kernstop test - --response y --memory 64K --format json";
  CHECK(shell(rows + environment + test).json() ==
        shell(rows + "kernstop test - --response y --format json").json());
  CHECK(shell("kernstop generate --rows 1e10 | " + environment + "timeout -s INT 0.5 " + test)
            .status == 124);
  // A limit on file size stands in for a full disk.
  const Run full = shell(rows + "(trap '' XFSZ; ulimit -f 256; " + environment + test + ")");
  CHECK(full.status == 1);
  CHECK(mentions(full.err, "temporary file"));
  CHECK(full.out.empty());
  CHECK(std::filesystem::is_empty(spool.path()));
}

TEST_CASE("a failed write keeps the earlier file, and is an error") {
  const ScratchFolder folder;
  const std::string file = folder.write("rows.csv", "earlier");
  const std::string generate = "kernstop generate --rows 1e10 --output " + word(file);
  CHECK(shell("timeout -s INT 0.3 " + generate).status == 124);
  CHECK(shell("trap '' XFSZ; ulimit -f 256; " + generate).status == 1);
  CHECK(read_file(file) == "earlier");
  CHECK(std::distance(std::filesystem::directory_iterator(folder.path()), {}) == 1);
  CHECK(on(straight, "test - --response y >/dev/full").status == 1);
  CHECK(shell("kernstop generate --rows 1e10 | head -n 1").out == "x,y\n");
}
