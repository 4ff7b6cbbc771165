// Where the bytes come from: encodings, gzip, pipes, several files and shares of them.

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <fstream>
#include <future>

#include "reading.hpp"
#include "support/files.hpp"

namespace kernstop::testing {
namespace {

using namespace std::string_literals;

std::string counting_table(int rows) {
  std::string text = "x,y\n";
  for (int i = 0; i < rows; ++i) text += fmt::format("{},{}\n", i, i * 7919 % 10007);
  return text;
}

TEST_CASE("encodings") {
  const std::string text = "größe,y\nété,1\n";
  for (const std::string& bytes :
       {text, "gr\xF6\xDF\x65,y\n\xE9t\xE9,1\n"s, to_utf16(text, false), to_utf16(text, true),
        to_utf16(text, false).substr(2), gzip(to_utf16(text, true))}) {
    const Contents contents = read_text(bytes);
    CHECK(contents.names == Strings{"größe", "y"});
    CHECK(contents.rows() == "été 1");
  }
  CHECK_NOTED(read_text("g,y\n\xE4\xE0,1\n"), "Windows-1252");
  CHECK(read_text("g,y\n\xE4\xE0,1\n", {.encoding = "windows-1251"}).rows() == "да 1");
  CHECK_REFUSED(read_text(to_utf16(text, false) + '2'), "is not UTF-16LE at byte 31");
  CHECK_THROWS_AS(read_text(text, {.encoding = "runes"}), OptionError);
}

TEST_CASE("gzip members follow one another") {
  CHECK(read_text(gzip("x,y\n1,") + gzip("") + gzip("2\n3,4\n") + "\0\0"s).rows() == "1 2|3 4");
}

TEST_CASE("a truncated or damaged gzip is an error wherever the fault is") {
  const std::string small = gzip(counting_table(20));
  for (std::size_t size = 2; size < small.size(); ++size) {
    CHECK_REFUSED(read_text(small.substr(0, size)), "truncated");
  }
  std::string large = gzip(counting_table(50'000));
  CHECK_REFUSED(read_text(large.substr(0, large.size() - 1), {.threads = 2}), "truncated");
  CHECK_REFUSED(read_text(large + "more", {.threads = 2}), "damaged");
  large[large.size() - 6] ^= 1;  // In the checksum.
  CHECK_REFUSED(read_text(large, {.threads = 2}), "damaged");
}

TEST_CASE("a pipe gives what a file does") {
  const ScratchFolder folder;
  const std::string text = counting_table(50'000);
  const std::string fifo = folder.path() / "pipe";
  REQUIRE(::mkfifo(fifo.c_str(), 0600) == 0);
  const auto writer = std::async(std::launch::async, [&] { std::ofstream(fifo) << text; });
  CHECK(read_files({fifo}, {.threads = 2}).cells == read_text(text).cells);
}

TEST_CASE("standard input is -") {
  std::array<int, 2> ends{};
  REQUIRE(::pipe(ends.data()) == 0);
  REQUIRE(::write(ends[1], "x,y\n1,2\n", 8) == 8);
  ::close(ends[1]);
  const int earlier = ::dup(STDIN_FILENO);
  ::dup2(ends[0], STDIN_FILENO);
  CHECK(read_files({"-"}).rows() == "1 2");
  CHECK_REFUSED(read_files({"-"}, {.share = {0, 2}}), "standard input: a pipe cannot be shared");
  CHECK_THROWS_AS(read_files({"-", "-"}), OptionError);
  ::dup2(earlier, STDIN_FILENO);
  ::close(earlier);
  ::close(ends[0]);
}

TEST_CASE("what is no table says so") {
  CHECK_REFUSED(read_text("\xD0\xCF\x11\xE0...."), "Excel spreadsheet");
  CHECK_REFUSED(read_text("PAR1\x15\x04"), "command of the Python package");
  CHECK_REFUSED(read_text("\177ELF\2\1\1\0\0\3\1\1"s), "binary");
  CHECK_REFUSED(read_text(""), "no table");
  const ScratchFolder folder;
  CHECK_REFUSED(read_files({folder.path() / "absent.csv"}), "absent.csv: cannot be read");
  CHECK_REFUSED(read_files({folder.path()}), "cannot be read");
}

TEST_CASE("several files are matched by name, each in its own form") {
  const Contents contents =
      read_texts({"x,g,y\n", "x,g,y\n1.5,a,2\n", "Y;more;X;g\n4;9;3,5;b\n", gzip("g y x\na 6 5\n")},
                 {}, {"x", "g", "y"});
  CHECK(contents.rows() == "1.5 a 2|3.5 b 4|5 a 6");
  CHECK(contents.kinds[1] == ColumnKind::text);
  CHECK(contents.levels[1] == Strings{"a", "b"});
  CHECK(read_texts({"x,y\n1,2\n", "X,x,y\n7,3,4\n"}, {}, {"x", "y"}).rows() == "1 2|3 4");
}

TEST_CASE("files that cannot be matched are refused") {
  CHECK_REFUSED(read_texts({"x,y\n1,2\n", "x,z\n3,4\n"}, {}, {"y"}), "2.csv: it has no column 'y'");
  CHECK_REFUSED(read_texts({"x,y\n1,2\n", "3,4\n"}), "2.csv: it has no column names");
  CHECK_REFUSED(read_texts({"1,2\n", "3,4,5\n"}), "2.csv: it has 3 columns");
  CHECK_REFUSED(read_texts({"x,y\n1,2\n3,4\n", "x,y\n5,six\n"}), "2.csv, line 2, column 'y'");
}

TEST_CASE("one large file is divided evenly") {
  const ScratchFolder folder;
  const Strings paths{folder.write("a.csv", "x,y\n" + repeat("1,2\n", 4000))};
  for (std::size_t index = 0; index < 4; ++index) {
    const std::size_t rows = read_files(paths, {.share = {index, 4}}).cells.size() / 2;
    CHECK(rows >= 999);
    CHECK(rows <= 1001);
  }
}

TEST_CASE("shares make up the table wherever they are cut") {
  const ScratchFolder folder;
  const std::string text = "title\r\nx,y\r\n1,2\r\n\r\n3,4\r5,6\n7,8";
  const Strings paths{folder.write("a.csv", text), folder.write("b.csv", "x,y"),
                      folder.write("c.gz", gzip("x,y\n9,10\n"))};
  for (std::size_t count = 1; count < 80; ++count) {
    CHECK(read_in_shares(paths, {}, count).rows() == "1 2|3 4|5 6|7 8|9 10");
  }
}

TEST_CASE("a share gives the true line of an error") {
  const ScratchFolder folder;
  const Strings paths{folder.write("a.csv", "x,y\r\n" + repeat("1,2\r\n", 999) + "3,?!\r\n")};
  CHECK_REFUSED(read_files(paths, {.share = {2, 3}}), "line 1001, column 'y'");
}

TEST_CASE("a quoted line break across shares is read rightly or refused") {
  const ScratchFolder folder;
  const std::string spanning = '"' + repeat("b,2\n", 500) + "c\",3\n";
  const Strings early{folder.write("early.csv", "g,y\n" + spanning)};
  CHECK(read_in_shares(early, {.quotes = true}, 2).cells ==
        read_files(early, {.quotes = true}).cells);
  const Strings late{folder.write("late.csv", "g,y\n" + repeat("a,1\n", 100) + spanning)};
  CHECK_REFUSED(read_in_shares(late, {.quotes = true, .sample_bytes = 1}, 2),
                "line 102: a quoted line break");
}

}  // namespace
}  // namespace kernstop::testing
