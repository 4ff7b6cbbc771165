// kernstop embed.

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <sstream>

#include "program/ranks.hpp"
#include "support/files.hpp"

namespace kernstop::testing {
namespace {

/// All the fields below the header, with NaN for NA.
std::vector<double> scores_in(std::string csv) {
  std::ranges::replace(csv, ',', '\n');
  std::vector<double> scores;
  std::istringstream fields(csv);
  for (std::string field; std::getline(fields, field);) {
    if (!field.starts_with("PC")) scores.push_back(field == "NA" ? NAN : std::stod(field));
  }
  return scores;
}

void check_same_scores(const std::vector<double>& found, const std::vector<double>& expected,
                       double tolerance) {
  REQUIRE(found.size() == expected.size());
  REQUIRE(!found.empty());
  CHECK(std::ranges::equal(found, expected, [&](double a, double b) {
    return std::isnan(b) ? std::isnan(a) : std::abs(a - b) <= tolerance;
  }));
}

TEST_CASE("embed gives each row read a line, as CSV or .npy, and its saved map gives them again") {
  const ScratchFolder folder;
  folder.write("a.csv", "u,v\n,1\n-3,1\n1,5\n,\n1,-3\n1,1\n2,\n");
  const auto in_folder = [&](const std::string& line) {
    return shell("cd " + word(folder.path()) + " && kernstop embed " + line);
  };
  // The complete rows have uncorrelated columns, so their components are the centred columns.
  const Run run = in_folder("- --kernel linear --scale none --save a.map < a.csv");
  const std::vector<double> scores = scores_in(run.out);
  CHECK(run.out.starts_with("PC1,PC2\nNA,NA\n"));
  CHECK(mentions(run.err, "3 rows have a missing value"));
  REQUIRE(scores.size() == 14);
  CHECK(std::abs(scores[4]) == doctest::Approx(4));
  CHECK(scores[3] == doctest::Approx(3));
  CHECK(std::isnan(scores[6] + scores[12]));

  CHECK(in_folder("a.csv --map a.map --output a.npy").status == 0);
  const std::string array = read_file(folder.path() / "a.npy");
  CHECK(mentions(array, "'shape': (7, 2)"));
  std::vector<double> stored((array.size() - 128) / 8);
  std::memcpy(stored.data(), array.data() + 128, 8 * stored.size());
  check_same_scores(stored, scores, 1e-14);

  CHECK(mentions(in_folder("a.csv --output b.csv").out, "4 used, 3 dropped"));
  CHECK(mentions(in_folder("a.csv --components 5").err, "only 4 rows"));
  CHECK(mentions(in_folder("a.csv --map a.csv").err, "a.csv: this is not a kernstop map"));
  for (const char* misuse : {"--map a.map --rank 3", "--map a.map --output a.map", "--components 0",
                             "--save b --output b", "--save a.csv", "--kernel adaptive"}) {
    CAPTURE(misuse);
    CHECK(in_folder(std::string("a.csv ") + misuse).status == 2);
  }
}

TEST_CASE("a kernel's name in scikit-learn is refused with its name here, which works") {
  const std::string embed = "embed " + word(source_path("docs/examples/houses.csv")) + " --kernel ";
  for (const auto& [theirs, ours] : {std::pair("rbf", "gaussian"), {"laplacian", "manhattan"}}) {
    CHECK(mentions(program(embed + theirs).err, std::string("is ") + ours + " here"));
    CHECK(program(embed + ours).status == 0);
  }
}

TEST_CASE("a map of the first format gives the scores that it always did") {
  const Run run = program("embed " + word(source_path("tests/models/map-rows.csv")) + " --map " +
                          word(source_path("tests/models/v1.map")));
  check_same_scores(scores_in(run.out),
                    scores_in(read_file(source_path("tests/models/v1-map.csv"))), 1e-12);
  CHECK(mentions(run.err, "a level that the fit never saw"));
}

TEST_CASE("embed gives the same scores on several processes" * doctest::skip(mpi_is_absent())) {
  const ScratchFolder folder;
  const std::string file = word(folder.path() / "a.csv");
  const std::string map = word(folder.path() / "a.map");
  shell("kernstop generate --rows 9000 --dimension 2 | sed '4500s/^[^,]*//; $s/^[^,]*//' > " +
        file);
  const std::string fitting = "embed " + file + " --components 3 --rank 60";
  const std::vector<double> alone = scores_in(program(fitting + " --save " + map).out);
  CHECK(alone.size() == 27000);
  check_same_scores(scores_in(on_ranks(3, fitting).out), alone, 1e-8);
  const Run applied = on_ranks(3, "embed " + file + " --map " + map);
  check_same_scores(scores_in(applied.out), alone, 1e-12);
  CHECK(mentions(applied.err, "2 rows have a missing value"));
}

}  // namespace
}  // namespace kernstop::testing
