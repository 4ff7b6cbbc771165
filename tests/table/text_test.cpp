#include "support/text.hpp"

#include "reading.hpp"

namespace kernstop::testing {
namespace {

TEST_CASE("printable text cannot steer a terminal") {
  CHECK(printable("größe (µm)") == "größe (µm)");
  CHECK(printable("\x1B[2Ja\nb") == "\\x1b[2Ja\\nb");
  CHECK(printable("\xC2\x9B\xFF\xC0\x80") == "\\u009b\\xff\\xc0\\x80");
  CHECK(excerpt(repeat("é", 99)) == "'" + repeat("é", 60) + "...'");
  CHECK_REFUSED(read_text("x,\x1B[1my\n1,2\n1,\a\n"), "column '\\x1b[1my': '\\x07'");
}

TEST_CASE("accents are composed, and case is folded, in every script") {
  CHECK(normalize("Vie\u0323\u0302t \u1112\u1161\u11AB\u2007") == "Việt 한");
  CHECK(fold_case("ŁÓDŹ ЁЖ") == "łódź ёж");
  CHECK(printable("a\u202Eb\u202C") == "a\\u202eb\\u202c");
}

TEST_CASE("a CSV field stays text") {
  CHECK(csv_field("mass") == "mass");
  CHECK(csv_field("a,\"b\"\n") == "\"a,\"\"b\"\"\n\"");
  CHECK(csv_field("=1+1") == "\"'=1+1\"");
  const std::string header = csv_field("#n") + ',' + csv_field("a;\"b\"");
  CHECK(read_text(header + "\n1,2\n").names == Strings{"#n", "a;\"b\""});
}

}  // namespace
}  // namespace kernstop::testing
