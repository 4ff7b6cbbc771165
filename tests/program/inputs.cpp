// Awkward files and degenerate data, end to end.

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <cmath>

#include "program/run.hpp"
#include "support/files.hpp"

using namespace kernstop::testing;
using nlohmann::json;

namespace {

Run test_input(const std::string& name, const std::string& null = "linear") {
  return program(fmt::format("test {} --response y --null {} --format json",
                             word(source_path("tests/inputs/" + name)), null));
}

Run test_text(const std::string& contents, const std::string& arguments = "") {
  const ScratchFolder folder;
  return program(fmt::format("test {} --response y --null linear --format json {}",
                             word(folder.write("data.csv", contents)), arguments));
}

Run test_export(const std::string& name, const std::string& arguments = "") {
  return program(fmt::format("test {} --response y --null linear --format json {}",
                             word(source_path("tests/inputs/exports/" + name)), arguments));
}

void check_same_result(const Run& run, const Run& clean) {
  INFO(run.err);
  REQUIRE(run.status == 0);
  CHECK(run.json()["n"] == clean.json()["n"]);
  CHECK(run.json()["log10_p"].get<double>() ==
        doctest::Approx(clean.json()["log10_p"].get<double>()).epsilon(1e-9));
}

void check_has_p_value(const json& result) {
  CHECK(result["p_value"] > 0);
  CHECK(result["p_value"] <= 1);
  CHECK(result["log10_p"].is_number());
}

void check_refused(const Run& run, std::initializer_list<const char*> parts) {
  INFO(run.err);
  CHECK(run.status == 1);
  CHECK(run.out.empty());
  for (const char* part : parts) CHECK(mentions(run.err, part));
}

}  // namespace

TEST_CASE("files that hold the baseline's data give its result") {
  const json baseline = test_input("clean.csv").json();
  for (const std::string name :
       {"semicolon_title_cp1252.csv", "utf16_tabs.txt", "row_labels.csv", "large_offset.csv",
        "tiny_units.csv", "near_perfect_fit.csv", "constant_column.csv", "missing.csv"}) {
    CAPTURE(name);
    const json result = test_input(name).json();
    CHECK(result["n"] == baseline["n"]);
    CHECK(std::abs(result["log10_p"].get<double>() - baseline["log10_p"].get<double>()) < 1e-6);
    CHECK(result["rows_dropped"] == (name == "missing.csv" ? 4 : 0));
  }
  CHECK(mentions(test_input("constant_column.csv").err, "'c' is constant"));
  CHECK(mentions(test_input("missing.csv").err, "4 rows were dropped"));
}

TEST_CASE("exports give the result of their clean copies") {
  for (const std::string name : {"stata_date", "unit_integer", "yyyymmdd", "saved_twice"}) {
    CAPTURE(name);
    check_same_result(test_export(name + ".csv"), test_export(name + "_clean.csv"));
  }
  CHECK(mentions(test_export("yyyymmdd.csv").err, "is read as dates"));

  const Run clean = test_export("mean_sd_rows_clean.csv");
  for (const char* name : {"units_row.csv", "footer.csv", "two_headers.csv"}) {
    check_same_result(test_export(name), clean);
  }
  if (mentions(KERNSTOP_FORMATS, "readstat")) check_same_result(test_export("stata114.dta"), clean);
  check_same_result(test_export("names_newline.csv", "--predictors 'Dose (mg)'"), clean);
  for (const char* name : {"total_col2.csv", "mean_sd_rows.csv"}) {
    check_refused(test_export(name), {"line 42", "--totals drop"});
    check_same_result(test_export(name, "--totals drop"), clean);
  }
}

TEST_CASE("exports that are in doubt get advice that works") {
  for (const std::string name : {"sentinel_x", "sentinel_y"}) {
    CHECK(mentions(test_export(name + ".csv").err, "say --missing=-999,NA"));
    check_same_result(test_export(name + ".csv", "--missing=-999,NA"),
                      test_export(name + "_clean.csv"));
  }
  for (const char* name : {"stray_quotes.tsv", "leading_quote.tsv"}) {
    check_refused(test_export(name), {"line 12", "--quotes no"});
    CHECK(test_export(name, "--quotes no").json()["n"] == 100);
  }
  CHECK(mentions(test_export("accounting_zero.csv").err, "in an accounting format it is 0"));
  check_refused(test_export("id_factor.csv", "--predictors x,name"), {"'name'", "for each row"});
  check_refused(test_export("cut_at_block.csv.bgz"), {"end marker is missing"});
  check_refused(test_text("x,y,z\n1,2,3\n2,1,four\n3,5,5\n"), {"'four'", "--predictors"});
}

TEST_CASE("exports that need no flag are read whole") {
  for (const auto& [name, rows] :
       {std::pair("bool_response.csv", 40), std::pair("padded.npy", 300),
        std::pair("titled.npy", 300), std::pair("late_day13.csv.gz", 6000)}) {
    CHECK(test_export(name).json()["n"] == rows);
  }
}

TEST_CASE("collinear and heavily tied predictors have a p-value") {
  const json collinear = test_input("collinear.csv").json();
  check_has_p_value(collinear);
  CHECK(collinear["null_rank"] == 2);
  check_has_p_value(test_input("mostly_ties.csv").json());
  check_has_p_value(test_input("two_levels.csv", "constant").json());
}

TEST_CASE("data that leave nothing to test are refused with the reason") {
  check_refused(test_input("two_levels.csv"), {"nothing to test", "two values"});
  check_refused(test_input("perfect_fit.csv"), {"rounding error"});
  check_refused(test_text("x,y\n1,2\n2,1\n3,7\n4,3\n"), {"too few rows", "at least 5"});
  check_refused(test_text("x,y\n1,NA\n2,NA\n3,4\n"),
                {"too few rows", "2 dropped", "'y' lacks the most values, 2"});
  check_refused(test_text("x,y\n1,.1\n2,.1\n3,.1\n4,.1\n5,.1\n6,.1\n"), {"'y' is constant"});
  check_refused(test_text("x,y\n1,1\n1,4\n1,2\n1,8\n1,5\n1,7\n"), {"'x' is constant"});
}

TEST_CASE("a bad value is refused with its file, line, column and text") {
  check_refused(test_input("typo.csv"), {"typo.csv", "line 18", "'y'", "1.2o5"});
  check_refused(test_input("infinite.csv"), {"infinite.csv", "line 18", "'y'", "inf"});
  check_refused(test_text("x,y\n1,2\n\n2,-3e200\n"),
                {"data.csv, line 4, column 'y'", "'-3e200' is too large"});
  for (const std::string weight : {"-1", "\"-1\"", "\u22121"}) {
    check_refused(test_text("x,y,w\n-1,2,1\n\n2,3," + weight + "\n", "--weights w"),
                  {"data.csv, line 4, column 'w'", "is negative"});
  }
}

TEST_CASE("a negative code for a missing weight drops its row") {
  const Run run =
      test_text("x,y,w\n1,2,1\n2,1,-9\n3,7,2\n4,3,1\n5,9,1\n6,4,3\n", "--weights w --missing=-9");
  CHECK(run.json()["rows_dropped"] == 1);
}

TEST_CASE("an extreme outlier in x is flagged, and does not hide the other rows' structure") {
  const std::string clean = read_file(source_path("tests/inputs/clean.csv"));
  for (const char* outlier : {"1e6", "1e15", "-1e140"}) {
    for (const char* solver : {"exact", "nystrom", "lanczos"}) {
      INFO(outlier, " ", solver);
      const Run run = test_text(clean + outlier + ",1\n", fmt::format("--solver {}", solver));
      check_has_p_value(run.json());
      CHECK(run.json()["p_value"] < 0.01);
      CHECK(mentions(run.err, "extreme value"));
    }
  }
}
