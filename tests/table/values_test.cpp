// How single fields are read: numbers, dates, labels and gaps.

#include <fmt/format.h>

#include <cstdlib>
#include <random>

#include "reading.hpp"
#include "table/text/plain_number.hpp"

namespace kernstop::testing {
namespace {

/// Reads a column of fields, divided by '|', from a file with the given delimiter.
Contents read_column(std::string_view fields, const ReadOptions& options = {},
                     char delimiter = '\t') {
  const std::string row_start = fmt::format("\n7{}\"", delimiter);
  std::string text = fmt::format("i{}v{}", delimiter, row_start);
  for (const char c : fields) text += c == '|' ? '"' + row_start : std::string(1, c);
  return read_text(text + "\"\n", options, {"v"});
}

std::string column(std::string_view fields, const ReadOptions& options = {}) {
  return read_column(fields, options).rows();
}

TEST_CASE("the fast conversion agrees with strtod to the last bit") {
  std::mt19937_64 random(1);
  const auto digits = [&](std::size_t count) {
    std::string text;
    while (text.size() < count) text += static_cast<char>('0' + random() % 10);
    return text;
  };
  for (int trial = 0; trial < 200'000; ++trial) {
    std::string number = (random() % 2 == 0 ? "-" : "") + digits(1 + random() % (trial % 21 + 1));
    if (random() % 8 != 0) number += '.' + digits(1 + random() % 26);
    if (random() % 3 == 0) number += fmt::format("e{:+03}", static_cast<int>(random() % 241) - 120);
    const std::string text = number + ',' + digits(random() % 80);
    const auto [value, end] = table::read_plain_number(text.data(), &text[text.size()], '.');
    if (value != std::strtod(number.c_str(), nullptr) || end != &text[number.size()]) FAIL(number);
  }
  // With 64 bits these round to just halfway between two doubles, where they are not.
  for (const std::string near_tie : {"1.000000000000000111", "1.000000000000000333"}) {
    const std::string text = near_tie + std::string(60, ' ');
    CHECK(table::read_plain_number(text.data(), &text[text.size()], '.').value ==
          std::strtod(near_tie.c_str(), nullptr));
  }
  const std::string tie = "9007199254740993" + std::string(60, ' ');
  CHECK(table::read_plain_number(tie.data(), &tie[tie.size()], '.').value == 0x1p53);
}

TEST_CASE("spellings of numbers") {
  CHECK(column("+1|-.5|5.|1E3|2.5D+01|1e-400|−2|１２") == "1|-0.5|5|1000|25|0|-2|12");
  CHECK(column("1,234.5|12,345,678|12,34,567|2,000") == "1234.5|12345678|1234567|2000");
  CHECK(column("1.234,5|2.000|0,25|1,5e2") == "1234.5|2000|0.25|150");
  CHECK(column("1 234,5|1\u00A0234|1\u202F234|1'234") == "1234.5|1234|1234|1234");
  CHECK(column("$1,200.50|-$3|$-4|5") == "1200.5|-3|-4|5");
  CHECK(column("1,5 \x80|2 €") == "1.5|2");
  CHECK(column("12.3%|50 %|0") == "0.123|0.5|0");
}

TEST_CASE("what is nearly a number is an error") {
  for (const char* typo : {"1.2.3", "1,23,4", "12 34", "1e", "--1", "+-1", "0x10", "1_000", "1.5f",
                           "1e999", "-Infinity", "(2)", "2-", "<0.1", "#DIV/0!", "nan(1)", "1,5"}) {
    CAPTURE(typo);
    CHECK_REFUSED(column(fmt::format("1.5|2.5|{}", typo)), "line 4, column 'v'");
    CHECK_REFUSED(read_text(fmt::format("x\ty\n1\t.5\n2\t{}\n{}", typo, repeat("3\t.5\n", 20))),
                  "line 3, column 'y'");
  }
}

TEST_CASE("numbers with one unit or currency throughout") {
  CHECK(column("40.3 mm|18.7mm|NA|18") == "40.3|18.7|NA|18");
  CHECK(column("1 day|2 Days|1e2 days") == "1|2|100");
  CHECK(column("USD 1,200.50|USD -3|7 USD") == "1200.5|-3|7");
  CHECK(column("1.234,5 zł|2,5 zł") == "1234.5|2.5");
  CHECK(column("-3°C|21 °C") == "-3|21");
  CHECK(column("90 mg/dL|110 mg/dL") == "90|110");
  CHECK(column("74公斤|80公斤") == "74|80");
  CHECK(column("1 ox|2 ox|3 ox|4 ox|5 ox|6 ox|7 ox|8 ox|9 ox|10 ox").ends_with("|9|10"));
  CHECK_NOTED(read_column("36 months|60 months"), "numbers in the unit 'month'");
  CHECK(read_column("36 months|60 months", {.factors = {"v"}}).levels[0].size() == 2);
  CHECK_REFUSED(column("1.5 kg|2.5 kg|3.5 lb"), "'3.5 lb' is not in the unit");
  CHECK_REFUSED(column("1.5 MW|2.5 MW|3.5 mW"), "'3.5 mW' is not in the unit");
  CHECK_REFUSED(column("1|2|5k"), "'5k' is not in the unit");
}

TEST_CASE("real categories stay categories") {
  for (const char* labels :
       {"25-29|30-34", "2 door|4 door", "1st|2nd|3rd", "12A|14A", "CAD001|CAD002", "3G|4G|5G",
        "2009/10|2010/11|2011/12|2012/13", "2010-11|2011-12", "May|June", "Q1|Q2",
        "25-29 years|30-34 years", "< 1 year|2 years|10+ years", "1.2.10|1.3.0", "1/4|1/2"}) {
    CAPTURE(labels);
    CHECK(read_column(labels).kinds[1] == ColumnKind::text);
  }
}

TEST_CASE("units may not be mixed") {
  CHECK_REFUSED(column("12%|0.5"), "'0.5' is not in the unit");
  CHECK_REFUSED(column("$1|£2"), "'£2' is not in the unit");
  CHECK_REFUSED(read_texts({"x,y\n1,5%\n", "x,y\n1,5\n"}), "2.csv, line 2");
}

TEST_CASE("a number with two readings needs evidence or ReadOptions::decimal") {
  CHECK_REFUSED(
      column("1,234|5,678"),
      "is 1234 with ReadOptions::decimal = \"point\" and 1.234 with ReadOptions::decimal");
  CHECK_REFUSED(column("987|1.234"), "ReadOptions::decimal");
  CHECK_REFUSED(read_column("1.234|5.678", {}, ';'), "ReadOptions::decimal");
  CHECK_REFUSED(column("0.125|1.286|1,234"), "line 4");
  CHECK(column("1.234|5.678") == "1.234|5.678");
  CHECK(column("1,234|0,678") == "1.234|0.678");
  CHECK(column("1,234", {.decimal = '.'}) == "1234");
  CHECK(column("1,234", {.decimal = ','}) == "1.234");

  const Contents beside = read_text("x;y\n0,5;3.750\n");
  CHECK(beside.rows() == "0.5 3750");
  CHECK_NOTED(beside, "1.234 in column 2 is read as 1234");
}

TEST_CASE("evidence that comes late gives the right value or an error") {
  const ReadOptions short_look{.sample_bytes = 1};
  const std::string whole = repeat("5|", 100);
  CHECK(read_column(whole + "1,5", short_look, ';').rows().ends_with("|5|1.5"));
  CHECK(read_column(whole + "1.5", short_look, ';').rows().ends_with("|5|1.5"));
  CHECK_REFUSED(column(whole + "1.000", short_look), "line 102");
  CHECK_REFUSED(read_column(whole + "1,000", short_look, ','), "line 102");
  CHECK_REFUSED(column(whole + "5%", short_look), "line 102");
  CHECK_REFUSED(column(whole + "five", short_look), "line 102");
  CHECK_REFUSED(column(repeat("1.234|", 100) + "1.234,5", short_look), "line 102");

  const std::string sorted = repeat("absent|", 100) + "1|2|3|4|5|6|7|8|9|10";
  CHECK_REFUSED(column(sorted, short_look), "starts with text and goes on with numbers");
  CHECK(column(sorted, {.missing = Strings{"absent"}, .numeric = {"v"}}).ends_with("|9|10"));
}

TEST_CASE("spellings of missing") {
  CHECK(column("1||NA|n/a|#N/A|NaN|NULL|None|.|?|-|<NA>") == "1" + repeat("|NA", 11));
  CHECK(read_column("low|None|-|Na|NA|").levels[0] == Strings{"low", "None", "-", "Na"});
  CHECK(read_column("ZA|NA|", {.missing = Strings{}}).levels[0] == Strings{"ZA", "NA"});
  CHECK(read_text("x,y\n-999,-999.0\n1,2\n", {.missing = Strings{"-999"}}).rows() == "NA NA|1 2");
}

TEST_CASE("factors") {
  CHECK(read_column("b| a |b|é|e\u0301|\xE9").levels[0] == Strings{"b", "a", "é"});
  CHECK(read_column("2|01|2.0|1", {.factors = {"V"}}).levels[0] == Strings{"2", "01", "1"});
  CHECK_NOTED(read_column("male|Male"), "both 'male' and 'Male'");
  CHECK_NOTED(read_column("a|b|3"), "has numbers among its text");
  CHECK_REFUSED(column("1|2|3+"), "ReadOptions::factors");
}

TEST_CASE("dates are seconds since 1970") {
  const std::string day = "1706659200";  // 31 January 2024.
  CHECK(read_column("2024-01-31").kinds[1] == ColumnKind::date);
  for (const char* text :
       {"2024-01-31", "2024/1/31", "31/01/2024", "1/31/2024", "31.01.2024", "31 Jan 2024",
        "31-JAN-2024", "January 31, 2024", "2024-01-31T00:00", "1/31/2024 12:00:00 AM",
        "2024-01-31T05:30:00+05:30", "2024-01-30 19:00:00 -0500", "2024-01-31T00:00:00Z"}) {
    CAPTURE(text);
    CHECK(column(text) == day);
  }
  CHECK(column("1970-01-01 00:01:01.25|1969-12-31|1970-02") == "61.25|-86400|2678400");
  CHECK(column("1:02:03|1:00 PM") == "3723|46800");
}

TEST_CASE("the dates of Stata, SAS, spreadsheets and East Asia") {
  const auto check_all = [](std::initializer_list<const char*> texts, const char* iso) {
    for (const std::string text : texts) {
      CAPTURE(text);
      const Contents contents = read_column(text);
      CHECK(contents.rows() == column(iso));
      CHECK(contents.codes == Strings{"date_read"});
    }
  };
  check_all({"19oct2020", "19OCT20", "19th October 2020", "Oct. 19, 2020",
             "Monday, October 19, 2020", "2020年10月19日", "2020년 10월 19일", "2020. 10. 19.",
             "令和2年10月19日", "2020-W43-1", "2020-W43", "19. 10. 2020"},
            "2020-10-19");
  check_all(
      {"19OCT2020:13:30:00", "19oct2020 13:30:00", "20201019T133000", "Mon Oct 19 13:30:00 2020",
       "2020年10月19日 13時30分", "2020/10/19 下午1:30", "October 19, 2020 at 1:30 PM"},
      "2020-10-19 13:30");
  check_all({"Oct 2020", "OCT2020", "October-2020", "Oct-20", "10/2020", "2020/10", "2020m10",
             "2020M10", "2020年10月", "2020q4", "2020-Q4", "Q4 2020"},
            "2020-10-01");
  check_all({"2020h2"}, "2020-07-01");
  check_all({"2020w2"}, "2020-01-08");
  check_all({"2020-10-19 08:00 EDT", "10/19/2020 5:00 AM PDT", "2020-10-19 14:00:00 CEST",
             "Mon, 19 Oct 2020 12:00:00 GMT", "2020-10-19 17:30 GMT+5:30",
             "Mon Oct 19 21:00:00 JST 2020", "2020-10-19T14:00+02:00[Europe/Paris]"},
            "2020-10-19T12:00Z");
  CHECK(column("Mon Oct  5 00:00:00 2020|2020-W01|2021-W01") ==
        column("2020-10-05|2019-12-30|2021-01-04"));
  CHECK_NOTED(read_column("19oct2020"), "'19oct2020' as 2020-10-19");
  CHECK(read_column("19oct2020", {.factors = {"v"}}).rows() == "19oct2020");
  CHECK_REFUSED(column("19oct2020|31feb2020|20oct2020"), "'31feb2020' is not a date");
  CHECK(read_text("Oct 2020,Nov 2020\n1,2\n").names == Strings{"Oct 2020", "Nov 2020"});
}

TEST_CASE("packed digits are dates if all of them can be") {
  CHECK(column("19700101|19700201|NA|19700102.0") == "0|2678400|NA|86400");
  CHECK(column("197001010001|19700101000002|19700102") == "60|2|86400");
  CHECK_NOTED(read_column("20200105|20200115|20200229"), "'20200105' as 2020-01-05");
  CHECK(column("20200105|20200115|20200229", {.numeric = {"v"}}) == "20200105|20200115|20200229");
  CHECK(column("20200105|20200115|20200230") == "20200105|20200115|20200230");
  CHECK(column("200101|200102|200201") == "200101|200102|200201");
  CHECK(read_text("month,y\n197001,1\n197002,5\n").rows() == "0 1|2678400 5");

  const std::string coded = "date,y\n" + repeat("19700102,1\n", 20) + "99999999,2\n";
  CHECK_REFUSED(read_text(coded), "line 22, column 'date': '99999999' is not a date like");
  CHECK(read_text(coded, {.missing = Strings{"99999999"}}).rows().ends_with("86400 1|NA 2"));
}

TEST_CASE("a date with two readings needs evidence or ReadOptions::date_order") {
  CHECK_REFUSED(column("01/02/1970"), "ReadOptions::date_order");
  CHECK_REFUSED(column("13/01/70"), "ReadOptions::date_order");
  CHECK(column("01/02/1970|13/01/1970") == "2678400|1036800");
  CHECK(column("01/02/1970|01/13/1970") == "86400|1036800");
  CHECK(column("01/02/70", {.date_order = DateOrder::month_day_year}) == "86400");
  CHECK(column("70/01/02", {.date_order = DateOrder::year_month_day}) == "86400");
  CHECK_REFUSED(column("13/01/1970|14/01/1970|01/15/1970"), "line 4");
  CHECK_REFUSED(column("2023-02-28|2023-02-29"), "'2023-02-29' is not a date");
  CHECK_REFUSED(column("2024-01-01T10:00Z|2024-01-01T10:00"), "with and without a time zone");
}

}  // namespace
}  // namespace kernstop::testing
