// How a file is divided into rows and columns, and which of them are data.

#include <fmt/format.h>

#include "reading.hpp"
#include "table/table_limits.hpp"

namespace kernstop::testing {
namespace {

/// Enough rows to carry what follows past the lines from which a file's form is worked out.
const std::string long_start = "x,y\n" + repeat("1.5,2.5\n", 100);
const ReadOptions short_look{.sample_bytes = 1};

TEST_CASE("one table in many forms") {
  for (const std::string text : {
           "x,y\n1.5,2\n3,-4\n",
           "x,y\r\n1.5,2\r3,-4",
           "\xEF\xBB\xBFx;y\n1,5;2\n3;-4\n",
           "x|y\n1.5|2\n3|-4\n",
           "x\ty\n1.5\t2\n3\t-4\n",
           "  x    y\n1.5 \t  2  \n  3   -4\n",
           "x y\n1,5 2\n3 -4\n",
           "x , y \n 1.5,\t2\n3 , -4\n",
           "\"x\",\"y\"\n\"1,5\",\"2\"\n\"3\", \"-4\"\n",
           "x,y,\n1.5,2,\n3,-4,\n,,\n",
           "x,y\n1.5,2,\n3,-4,\n",
           "x,y,\n1.5,2\n3,-4\n",
           "sep=:\nx:y\n1.5:2\n3:-4\n",
           "A title\n\nx,y\n1.5,2\n   \n3,-4\n",
           "Run 7,\nSamples,2\nx,y\n1.5,2\n3,-4\n",
           "Results of run 7\nx y\n1.5 2\n3 -4\n",
           "# it's \"open\nx,y\n1.5,2\n# 9,9\n3,-4\n",
           "# x y\n1.5 2\n3 -4\n",
           "#x,y\n1.5,2\n3,-4\n",
       }) {
    CAPTURE(text);
    const Contents contents = read_text(text);
    CHECK(contents.names == Strings{"x", "y"});
    CHECK(contents.rows() == "1.5 2|3 -4");
  }
}

TEST_CASE("spaces in text are not taken for the delimiter") {
  CHECK(read_text("lot,y\nno 12345678 a,3\nno 23456789 b,4\n", {}, {"y"}).rows() == "3|4");
  CHECK(read_text("Week 1,Week 2\n").names == Strings{"Week 1", "Week 2"});
}

TEST_CASE("decimal commas are not taken for the delimiter") {
  CHECK(read_text("1,5 200\n2,5 300\n").rows() == "1.5 200|2.5 300");
  CHECK(read_text("1,5;200\n2,5;300\n").rows() == "1.5 200|2.5 300");
}

TEST_CASE("row labels as R and pandas write them") {
  for (const std::string text : {",x,y\n0,5,6\n1,7,8\n", "\"\",\"x\",\"y\"\n\"a\",5,6\n\"b\",7,8\n",
                                 "rownames,x,y\n1,5,6\n2,7,8\n", "Unnamed: 0,x,y\n0,5,6\n1,7,8\n",
                                 "\"x\" \"y\"\n\"1\" 5 6\n\"2\" 7 8\n",
                                 "x\ty\nann\t5\t6\nbob\t7\t8\n", "  x y\n1 5 6\n2 7 8\n"}) {
    CAPTURE(text);
    const Contents contents = read_text(text);
    CHECK(contents.kinds.front() == ColumnKind::row_label);
    CHECK(contents.rows() == "5 6|7 8");
  }
}

TEST_CASE("unquoted decimal commas in a comma-separated file are not taken for row labels") {
  CHECK_REFUSED(read_text("x,y\n1,5,2\n2,5,3\n"), "line 2: the row that starts with '1' has 3");
}

TEST_CASE("a file with no header has numbered columns and keeps its first row") {
  const Contents contents = read_text("a,NA,2\nb,3,4\nc,5,6\n");
  CHECK(contents.names == Strings{"1", "2", "3"});
  CHECK(contents.rows() == "a NA 2|b 3 4|c 5 6");
  CHECK_NOTED(contents, "no header");
}

TEST_CASE("a first row that may be names or data needs ReadOptions::header") {
  for (const char* text : {"0,1\n.5,.7\n", "land,2019,2020\nx,1.5,2\n", "1.2o5,3\n1,2\n3,4\n"}) {
    CAPTURE(text);
    CHECK_REFUSED(read_text(text), "ReadOptions::header");
  }
  CHECK(read_text("0,1\n.5,.7\n", {.header = true}).rows() == "0.5 0.7");
  CHECK(read_text("0,1\n.5,.7\n", {.header = false}).rows() == "0 1|0.5 0.7");
  CHECK_NOTED(read_text("x,1,2\n5,6,7\n"), "read as names");
}

TEST_CASE("a bad first row is an error and not a title or a second header") {
  CHECK_REFUSED(read_text("x,y\nabc,5\n1,2\n3,4\n"), "line 2, column 'x': 'abc'");
  CHECK_REFUSED(read_text("g,y\na,oops\nb,2\nc,4\n"), "line 2, column 'y': 'oops'");
  CHECK_REFUSED(read_text("x,y\n<1,<2\n1,2\n3,4\n"), "line 2, column 'x': '<1'");
  CHECK_REFUSED(read_text("g,x,y\na,low,low\na,1,2\nb,3,4\n"), "line 2, column 'x': 'low'");
  CHECK_REFUSED(read_text("x,y\n1\n1,2\n3,4\n"), "line 2");
  CHECK_REFUSED(read_text("\"1\"x,2\nx,y\n3,4\n5,6\n"), "line 1: text follows a closing quote");
}

TEST_CASE("skipped lines are reported, and flags override the guesses") {
  CHECK_NOTED(read_text("Survey\nx,y\n1,2\n"), "skipped 1 line above");
  CHECK(read_text("a,b\nx,y\n1,2\n", {.skip = 1}).names == Strings{"x", "y"});
  CHECK(read_text("y\n1,5\n2,5\n", {.delimiter = ';'}).rows() == "1.5|2.5");
  CHECK(read_text("%c\nx,y\n%1,1\n5,6\n", {.comment = "%"}).rows() == "5 6");
  CHECK(read_text("x,y\n11,1\n5,6\n", {.comment = "11"}).rows() == "5 6");
}

TEST_CASE("a line that starts with # is not dropped if it may be a row") {
  const std::string text = "id,y\na,1\n#b,2\n";
  CHECK_REFUSED(read_text(text), "line 3: '#b,2' could be a comment or a row");
  CHECK(read_text(text, {.comment = ""}).rows() == "a 1|#b 2");
  CHECK(read_text(text, {.comment = "#"}).rows() == "a 1");
  CHECK(read_text("x,y\n#N/A,1\n2,3\n").rows() == "NA 1|2 3");
}

TEST_CASE("a row of totals needs ReadOptions::totals") {
  const std::string text = "shop,y\na,1\nb,2\nTOTAL,3\n";
  CHECK_REFUSED(read_text(text, {}, {"y"}), "line 4: 'TOTAL' looks like a row of totals");
  CHECK(read_text(text, {.totals = Totals::drop}).rows() == "a 1|b 2");
  CHECK(read_text(text, {.totals = Totals::keep}).rows() == "a 1|b 2|TOTAL 3");
}

TEST_CASE("quotes follow RFC 4180") {
  const Contents contents = read_text("g,y\n\"a,b\",1\n\"c\"\"d\",2\n\"e\r\n5,6\",3\n5\" nail,4\n");
  CHECK(contents.levels[0] == Strings{"a,b", "c\"d", "e\n5,6", "5\" nail"});
  CHECK_REFUSED(read_text("g,y\n\"a\nb\",1\nc,2\nd,x\n"), "line 5, column 'y'");
  CHECK_REFUSED(read_text("g,y\na,1\n\"b,2\nc,3\n"), "line 3: a quote opens here");
  CHECK_REFUSED(read_text("g,y\na,1\n\"b\"c,2\n"), "line 3: text follows a closing quote");
}

TEST_CASE("a row of the wrong width is an error even where the columns are not used") {
  CHECK_REFUSED(read_text(long_start + "1\n", short_look, {"x"}), "line 102");
  CHECK_REFUSED(read_text(long_start + "1,2,3\n", short_look, {"x"}), "has 3 fields");
  CHECK_REFUSED(read_text("x y z\n1 2 3\n4 5 6\n7 8  \n", {}, {"x"}), "line 4");
}

TEST_CASE("columns that are not chosen are not read as numbers") {
  CHECK(read_text("x,y\n1,2\n3,oops\n5,6\n", {}, {"x"}).rows() == "1|3|5");
}

TEST_CASE("a column that starts empty is read if chosen and reported if not") {
  const std::string text = "x,y\n" + repeat("1,\n", 100) + "2,7\n";
  CHECK(read_text(text, short_look).kinds[1] == ColumnKind::empty);
  CHECK(read_text(text, short_look).rows().ends_with("|1 NA|2 7"));
  CHECK_NOTED(read_text(text, short_look, {"x"}), "values, first on line 102");
}

TEST_CASE("names are matched regardless of case and padding, or by number") {
  const std::string text = "Größe ,body_mass,x,X\n1,2,3,4\n";
  CHECK(read_text(text, {}, {"GRÖßE", " Body_Mass", "X", "3"}).rows() == "1 2 4 3");
  CHECK_REFUSED(read_text(text, {}, {"body mas"}), "did you mean 'body_mass'?");
  CHECK_REFUSED(read_text(text, {}, {"z"}), "the columns are 'Größe', 'body_mass', 'x', 'X'");
  CHECK_THROWS_AS(read_text(text, {}, {"x", "3"}), OptionError);
}

TEST_CASE("neither of two columns with one name is taken for it") {
  CHECK(read_text("x,x,y\n1,2,3\n").names == Strings{"x[1]", "x[2]", "y"});
  CHECK_REFUSED(read_text("x,x,y\n1,2,3\n", {}, {"x"}), "did you mean 'x[1]'?");
}

TEST_CASE("the limits on columns, rows and levels are stated when they are passed") {
  const auto wide = [](std::size_t columns) { return repeat("7\t", columns - 1) + "7\n"; };
  CHECK(read_text(wide(table::max_columns), {}, {"100000"}).rows() == "7");
  CHECK_REFUSED(read_text(wide(table::max_columns + 1)), "more than 100000 columns");
  CHECK_REFUSED(read_text(wide(table::max_columns + 9)), "more than 100000 columns");

  const std::string long_row = long_start + "1," + std::string(table::max_row_bytes, '1') + "\n";
  CHECK_REFUSED(read_text(long_row, short_look, {"x"}), "line 102: the row is longer than");
  CHECK_REFUSED(read_text(gzip(long_row), short_look, {"x"}), "line 102: the row is longer than");

  std::string labels = "g,y\n";
  for (std::size_t i = 0; i < table::max_levels; ++i) labels += fmt::format("g{},1\n", i);
  CHECK(read_text(labels).levels[0].size() == table::max_levels);
  CHECK_REFUSED(read_text(labels + "last,1\n"), "line 1002, column 'g': 'last' is one label more");
}

}  // namespace
}  // namespace kernstop::testing
