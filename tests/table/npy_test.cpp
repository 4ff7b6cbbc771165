#include <fmt/format.h>

#include <cstdint>
#include <limits>

#include "reading.hpp"
#include "support/files.hpp"

namespace kernstop::testing {
namespace {

using namespace std::string_literals;

/// On a little-endian machine, as the types below assume.
template <typename T>
std::string bytes_of(const std::vector<T>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)};
}

std::string npy(std::string_view type, std::string_view shape, const std::string& data,
                bool by_column = false) {
  const std::string header = fmt::format("{{'descr': {}, 'fortran_order': {}, 'shape': {}, }}  \n",
                                         type, by_column ? "True" : "False", shape);
  return "\x93NUMPY\1\0"s + static_cast<char>(header.size()) + '\0' + header + data;
}

const std::string six = bytes_of<double>({1, 2, 3, 4, 5, 6.5});

TEST_CASE("arrays in either order, at any chunk size and in any number of shares") {
  const ScratchFolder folder;
  const Strings paths{folder.write("c.npy", npy("'<f8'", "(3, 2)", six)),
                      folder.write("none.npy", npy("'<f8'", "(0, 2)", "")),
                      folder.write("f.npy", npy("'<f8'", "(3, 2)", six, true)),
                      folder.write("c.npy.gz", gzip(npy("'<f8'", "(3, 2)", six)))};
  for (std::size_t count = 1; count < 60; ++count) {
    CHECK(read_in_shares(paths, {.chunk_bytes = count}, count).rows() ==
          "1 2|3 4|5 6.5|1 4|2 5|3 6.5|1 2|3 4|5 6.5");
  }
  CHECK(read_files({paths[2]}, {}, {"2", "1"}).rows() == "4 1|5 2|6.5 3");
}

TEST_CASE("the types of array") {
  CHECK(read_text(npy("'<f4'", "(2,)", bytes_of<float>({1.5, -2}))).rows() == "1.5|-2");
  CHECK(read_text(npy("'<i8'", "(1,)", bytes_of<std::int64_t>({-3}))).rows() == "-3");
  CHECK(read_text(npy("'<u4'", "(1,)", "\xFF\xFF\xFF\xFF")).rows() == "4294967295");
  CHECK(read_text(npy("'>i2'", "(1,)", "\xFF\xFE")).rows() == "-2");
  CHECK(read_text(npy("'|b1'", "(2,)", "\1\0"s)).rows() == "1|0");
  CHECK_REFUSED(read_text(npy("'<c16'", "(3,)", six)), "'<c16' is not read");
  CHECK_REFUSED(read_text(npy("'|O'", "(3,)", six)), "'|O' is not read");
}

TEST_CASE("a structured array has names, and joins text files") {
  const std::string array = npy("[('g', '|i1'), ('y', '<f8')]", "(1,)", '\7' + six.substr(40));
  const Contents contents = read_texts({array, "y,g\n1,7\n2,8\n"}, {.factors = {"g"}});
  CHECK(contents.rows() == "7 6.5|7 1|8 2");
  CHECK(contents.levels[0] == Strings{"7", "8"});
}

TEST_CASE("padding, titles and escapes in a structured array") {
  const Contents contents = read_text(
      npy(R"([(('Dose', 'x'), '<f2'), ('', '|V3'), ('\xb5 \'\u4e2d\\', '|u1'), ('', '|V2')])",
          "(2,)", "\0\x3E...\7..\0\xC0...\x08.."s));
  CHECK(contents.names == Strings{"x", "µ '中\\"});
  CHECK(contents.rows() == "1.5 7|-2 8");
  CHECK_REFUSED(read_text(npy(R"([('\u12', '<f8')])", "(6,)", six)), "damaged");
  CHECK_REFUSED(read_text(npy("[('a', [('b', '<f8')])]", "(6,)", six)), "flatten");
}

TEST_CASE("NaN in an array is missing, and infinity an error") {
  using Limits = std::numeric_limits<double>;
  const std::string array =
      npy("'<f8'", "(2, 2)", bytes_of<double>({Limits::quiet_NaN(), 1, 2, Limits::infinity()}));
  CHECK(read_text(array, {}, {"1"}).rows() == "NA|2");
  CHECK_REFUSED(read_text(array), "row 2, column '2': 'inf' is infinite");
}

TEST_CASE("a value in an array that its column does not allow is refused with its place") {
  const ScratchFolder folder;
  Table table({folder.write("a.npy", npy("'<f8'", "(2, 2)", bytes_of<double>({1, 2, 1e200, 4})))});
  const ChosenColumns chosen = table.choose({.responses = {"1"}});
  CHECK_REFUSED(chosen.rows->next(), "a.npy, row 2, column '1': '1e+200' is too large");
}

TEST_CASE("an array that is not what its header says is refused") {
  const std::string array = npy("'<f8'", "(3, 2)", six);
  for (std::size_t size = 6; size < array.size(); ++size) {
    CHECK_THROWS_AS(read_text(array.substr(0, size)), DataError);
    CHECK_THROWS_AS(read_text(gzip(array.substr(0, size))), DataError);
  }
  CHECK_REFUSED(read_text(array + array), "more than one array");
  CHECK_REFUSED(read_text(gzip(array + array)), "more than one array");
  CHECK_REFUSED(read_text(npy("'<f8'", "(1, 2, 3)", six)), "3 dimensions");
  CHECK_REFUSED(read_text(npy("'<f8'", "(2, 1000000000)", six)), "transposed");
  CHECK_REFUSED(read_text(npy("'<f8'", "(2305843009213693958,)", six)), "damaged");
  CHECK_REFUSED(read_text(gzip(npy("'<f8'", "(3, 2)", six, true))), "Fortran");
}

}  // namespace
}  // namespace kernstop::testing
