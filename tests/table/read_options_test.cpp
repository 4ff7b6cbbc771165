#include "read_options.hpp"

#include <boost/program_options/parsers.hpp>

#include "reading.hpp"

namespace kernstop::testing {
namespace {

ReadOptions parse(const Strings& words) {
  namespace po = boost::program_options;
  const po::options_description flags = app::read_flags();
  po::variables_map given;
  po::store(po::command_line_parser(words).options(flags).run(), given);
  return app::read_options(given);
}

TEST_CASE("each flag sets its option") {
  const ReadOptions options =
      parse({"--factors=a, \"b,c\"", "--numeric=d", "--missing=-999,?", "--delimiter=tab",
             "--decimal=comma", "--header=no", "--skip=2", "--comment=none", "--totals=drop",
             "--date-order=mdy", "--encoding=gbk"});
  CHECK(options.factors == Strings{"a", "b,c"});
  CHECK(options.numeric == Strings{"d"});
  CHECK(options.missing == Strings{"-999", "?"});
  CHECK(options.delimiter == '\t');
  CHECK(options.decimal == ',');
  CHECK(options.header == false);
  CHECK(options.skip == 2U);
  CHECK(options.comment == std::string());
  CHECK(options.totals == Totals::drop);
  CHECK(options.date_order == DateOrder::month_day_year);
  CHECK(options.encoding == "gbk");
  CHECK_FALSE(parse({}).missing.has_value());
}

TEST_CASE("a bad value names its flag") {
  for (const std::string word : {"--delimiter=5", "--decimal=dot", "--header=1", "--skip=-1",
                                 "--totals=sum", "--date-order=ydm", "--factors=\"a"}) {
    const std::string flag = word.substr(0, word.find('='));
    CHECK_THROWS_WITH_AS(parse({word}), doctest::Contains(flag.c_str()), OptionError);
  }
}

}  // namespace
}  // namespace kernstop::testing
