// What people's exports hold besides the table, and values that are not what they seem.

#include <fmt/format.h>
#include <sys/stat.h>

#include <fstream>
#include <future>
#include <random>

#include "reading.hpp"
#include "support/files.hpp"

namespace kernstop::testing {
namespace {

/// The sums are 312.3 and 87.6, the means 52.05 and 14.6, and the deviations 3.56 and 2.56.
const std::string six_rows = "55.1,18.7\n50.3,14.8\n57.8,10.8\n49.1,13.7\n50.7,15.5\n49.3,14.1\n";
const std::string labelled =
    "g,y,x\na,55.1,18.7\nb,50.3,14.8\nc,57.8,10.8\nd,49.1,13.7\ne,50.7,15.5\nf,49.3,14.1\n";

std::size_t count_rows(const Contents& contents) {
  return contents.cells.size() / contents.width;
}

Contents choose_y(std::string_view text, const ReadOptions& options = {}) {
  return choose_from(text, {.responses = {"y"}}, options);
}

/// A table with a column `v` of twelve values, from a format with one argument.
std::string twelve(const char* format) {
  std::string text = "y\tx\tv\n";
  for (int k = 1; k <= 12; ++k) {
    text +=
        fmt::format("{}.5\t{}.25\t{}\n", k % 5, k % 7, fmt::format(fmt::runtime(format), k + 10));
  }
  return text;
}

TEST_CASE("rows that sum up the others are refused, dropped or kept, however the file is read") {
  for (const std::string& text : {
           labelled + "Mean,52.05,14.60\nSD,3.56,2.56\n",
           labelled + "N,6,6\nAverage,52.05,14.6\n\nSource: a survey\n",
           labelled + "Median,50.5,14.45\nMax,57.8,18.7\n",
           labelled + "合计,312.3,87.6\n",
           labelled + "Whole country,312.3,87.6\n",
           labelled + ",312.3,\n,,\n",
           "y,x\n" + six_rows + "312.3,87.6\n52.05,14.6\n",
           "y,x\n" + six_rows + "\n312.3,14.6",
           "y,x\n" + six_rows + "Mean,14.6\n",
       }) {
    CAPTURE(text);
    CHECK_REFUSED(read_text(text), "say ReadOptions::totals");
    const ScratchFolder folder;
    for (const std::string& bytes : {text, gzip(text)}) {
      const Strings paths{folder.write("a", bytes)};
      const ReadOptions drop{.totals = Totals::drop, .chunk_bytes = 7};
      CHECK(count_rows(read_files(paths, drop)) == 6);
      CHECK_NOTED(read_files(paths, drop), "skipped a row of totals");
      CHECK(count_rows(read_in_shares(paths, drop, 3)) == 6);
    }
  }
  CHECK(count_rows(read_text(labelled + "Mean,52.05,14.6\n", {.totals = Totals::keep})) == 7);
}

TEST_CASE("a last share compares the last row with the rows of all shares") {
  const ScratchFolder folder;
  const std::string text = "y,x\n" + repeat(six_rows, 1000) + "312300,87600\n";
  const Strings paths{folder.write("a.csv", text)};
  CHECK_REFUSED(read_files(paths, {.share = {3, 4}}), "line 6002: this row equals the sums");
  CHECK_REFUSED(read_text(gzip(text), {.threads = 2, .chunk_bytes = 999}), "line 6002: this row");
}

TEST_CASE("subtotals in any column are noted, and dropped when asked") {
  const std::string text = "g,h,y\na,p,1\na,Total,1\nb,q,2\nb,Total,2\n";
  CHECK(read_text(text).codes == Strings{"totals_kept"});
  CHECK(read_text(text, {.totals = Totals::drop}).rows() == "a p 1|b q 2");
}

TEST_CASE("last rows that only resemble summaries are data") {
  for (const char* last : {"Max,51.2,17\n", "SD,51.2,17\n", "Total Recall,51.2,17\n", "z,52,15\n",
                           "Average,51.2,17\nAverage,50.1,12\n", "z,312.3,17\n"}) {
    CAPTURE(last);
    CHECK(read_text(labelled + last).notes.empty());
  }
  CHECK(read_text(labelled + "Max,51.2,17\nTotal,363.5,104.6\n", {.totals = Totals::drop})
            .rows()
            .ends_with("Max 51.2 17"));

  std::mt19937_64 random(1);
  std::normal_distribution<double> normal;
  for (int trial = 0; trial < 400; ++trial) {
    std::string text = "x,y\n";
    for (int i = 0; i < 6 + trial % 9; ++i) {
      const double x = normal(random);
      text += fmt::format("{0:.{2}f},{1:.{2}f}\n", 3 * x, 2 + x + normal(random), trial % 3);
    }
    CHECK_NOTHROW(read_text(text));
  }
}

TEST_CASE("words below the table are skipped, but not a row with a slip or a cut") {
  for (const char* footer :
       {"\nEnd", "Source: survey, 2020\nSee the annex\n", "(6 rows)\n", ",\n* provisional,\n",
        "All figures are provisional\n", "Checked,\nby hand,twice\n", "```\n"}) {
    CAPTURE(footer);
    const Contents contents = read_text("y,x\n" + six_rows + footer);
    CHECK(count_rows(contents) == 6);
    CHECK_NOTED(contents, "skipped words below the table");
  }
  for (const char* last : {"oops,1\n", "5", "oops\n", "\n5\n", "\nMore data follow\n1,2\n"}) {
    CAPTURE(last);
    CHECK_THROWS_AS(read_text("y,x\n" + six_rows + last), DataError);
  }
  CHECK_REFUSED(read_text(labelled + "Rio de Jan"), "line 8");
  CHECK(read_text(labelled + "Rio de Janeiro,,\n").rows().ends_with("Rio de Janeiro NA NA"));
}

TEST_CASE("headers of more than one row") {
  for (const char* header :
       {"y,x\nkg,cm\n", "y,x\n[-],(m/s)\n", "y,x\n,%\n", "Outcome,Input\ny,x\n",
        "y,x\nWhat do you weigh?,How tall are you?\nid-one,id-two\n", "Group,Group\ny,x\n"}) {
    const std::string text = header + six_rows;
    CAPTURE(text);
    const Contents contents = read_text(text);
    CHECK(contents.names == Strings{"y", "x"});
    CHECK(count_rows(contents) == 6);
    CHECK(contents.codes.at(0) == "header_rows");
  }
  CHECK(read_text("Outcome,Input\ny,x\n1,2\n", {}, {"input"}).rows() == "2");
  CHECK(read_text("A,A,B\nmean,sd,mean\n1,2,3\n").names == Strings{"A mean", "sd", "B mean"});
  const std::string broken = "y,\"Dose \r\n(mg)\"\n1,2\n";
  CHECK(read_text(broken, {}, {"Dose (mg)"}).rows() == "2");
  CHECK(read_text(broken, {}, {"Dose\n(mg)"}).rows() == "2");
}

TEST_CASE("stray quotes never swallow rows, and the refusal's advice reads them all") {
  for (const char* notes : {"\"open|b|12\"", "\"open|12\"|c", "\"Best\" ever|b|c", "a|\"open|c"}) {
    std::string text = "\"y\"\t\"note\"\n1\t";
    for (const char c : std::string_view(notes)) text += c == '|' ? "\n2\t" : std::string(1, c);
    CAPTURE(text);
    CHECK_REFUSED(read_text(text, {}, {"y"}), "ReadOptions::quotes = \"no\"");
    CHECK(read_text(text, {.quotes = false}, {"y"}).rows() == "1|2|2");
  }
  CHECK(read_text("y,note\n1,\"a\n2,b\"\n", {.quotes = true}).rows() == "1 a\n2,b");
  CHECK(read_text("y,note\n1,\"Dear Sir\nwell, yes\"\n2,b\n", {}, {"y"}).rows() == "1|2");
}

TEST_CASE("a date order that later rows settle needs no option") {
  const std::string text = "d,y\n" + repeat("01/02/1970,1\n", 100'000) + "13/01/1970,2\n";
  for (const std::string& bytes : {text, gzip(text)}) {
    CHECK(read_text(bytes).cells.front() == "2678400");
  }
  const ScratchFolder folder;
  const std::string fifo = folder.path() / "pipe";
  REQUIRE(::mkfifo(fifo.c_str(), 0600) == 0);
  const auto writer = std::async(std::launch::async, [&] { std::ofstream(fifo) << text; });
  const Contents piped = read_files({fifo});
  CHECK(piped.cells.front() == "2678400");
  CHECK(count_rows(piped) == 100'001);
}

TEST_CASE("codes for missing values get a note, and stay") {
  const Contents coded = read_text("y,x\n" + six_rows + "-999,14\n51,999\n52,9999\n53,15\n");
  CHECK(count_rows(coded) == 10);
  CHECK_NOTED(coded, "column 'y' holds -999, far from its other values (49.1 to 57.8)");
  CHECK_NOTED(coded, "ReadOptions::missing = \"999,9999,NA\"");
  CHECK(
      read_text("y,x\n-999,1\nNA,2\n3,4\n5,6\n", {.missing = Strings{"-999", "NA"}}).notes.empty());
  for (const char* values : {"20\n70\n99\n", "-1\n0\n1\n", "-2000\n-999\n5\n", "1\n2\n1000\n"}) {
    CAPTURE(values);
    CHECK(read_text(std::string("y\n") + values).notes.empty());
  }
}

TEST_CASE("a table of names alone says so") {
  CHECK_REFUSED(choose_y("y,x\n"), "has names, but no values");
}

TEST_CASE("a padded dash may be an accountant's zero") {
  CHECK(read_text("y,x\n1,\" 5,787.46 \"\n2, -   \n").codes == Strings{"dash_may_be_zero"});
  CHECK(read_text("y,x\n1,5\n2,-\n").codes.empty());
}

TEST_CASE("old index columns are no predictors") {
  const auto table = [](const char* names, int labels) {
    std::string text = fmt::format("{}\n", names);
    for (int i = 1; i <= 8; ++i) {
      text += repeat(fmt::format("{},", i), labels) + fmt::format("{}.5,{}.25\n", i % 3, i % 5);
    }
    return text;
  };
  for (const std::string& text : {table(",Unnamed: 0.1,Unnamed: 0,y,x", 3), table("X.1,X,y,x", 2),
                                  table("level_0,index,y,x", 2), table("...1,y,x", 1)}) {
    CAPTURE(text);
    CHECK(choose_y(text).variables.predictors == Strings{"x"});
  }
  CHECK_NOTED(choose_y(table("index,y,x", 1)), "ReadOptions::numeric = \"index\" keeps it");
  CHECK(choose_y(table("index,y,x", 1), {.numeric = {"index"}}).variables.predictors.size() == 2);
  CHECK(choose_y(table("X,Y,Z", 1)).variables.predictors == Strings{"X", "Z"});
  CHECK(choose_y("index,y\n1,3\n2,1\n3,4\n4,1\n5,9\n").variables.predictors == Strings{"index"});
}

TEST_CASE("text that looks ordered but is not understood gets a note") {
  for (const char* format : {"{} janv. 2020", "Oct {}", "1h {}m", "<{} kg", "FY20{}",
                             "2020-10-{} 10:00 Europe/Paris", "31:{}:00"}) {
    CAPTURE(format);
    CHECK_NOTED(choose_y(twelve(format)), "is not understood, so it is left out");
    CHECK_NOTED(choose_from(twelve(format), {.responses = {"y"}, .predictors = {"v"}}),
                "unordered");
    CHECK(choose_from(twelve(format), {.responses = {"y"}, .predictors = {"x"}}).notes.empty());
    CHECK(choose_y(twelve(format), {.factors = {"v"}}).notes.empty());
  }
  for (const char* format :
       {"{}-99", "p{}", "1988F{}", "CA-2016-1521{}", "{} High Street", "(0,{}]", "19{}-2020"}) {
    CAPTURE(format);
    CHECK(choose_y(twelve(format)).notes.empty());
  }
}

TEST_CASE("a model reads each column as it did when it was fitted") {
  const Contents fitted =
      read_text("d,w,k\n19700102,74 kg,-999\n19700103,75 kg,1\n19700201,1 kg,2\n",
                {.missing = Strings{"-999"}});
  CHECK(read_as("d,w,k\n19700102,80 kg,-999\n", fitted.columns).rows() == "86400 80 NA");
  CHECK(read_as("d,w,k\n1970-01-02,80,3\n", fitted.columns).rows() == "86400 80 3");
  CHECK_REFUSED(read_as("d,w,k\n19700102,80 lb,1\n", fitted.columns), "is not in the unit");

  // Format 1 says only which columns were factors. These were a number and three factors then.
  const std::vector<Column> old{{"date"}, {"s", true}, {"w", true}, {"g", true, {"e\u0323"}}};
  const std::string text = "date,s,w,g\n" + repeat("20200105,19oct2020,74 kg,e\u0323\n", 3);
  CHECK(read_as(text, old).rows().starts_with("20200105 19oct2020 74 kg e\u0323|"));
}

}  // namespace
}  // namespace kernstop::testing
