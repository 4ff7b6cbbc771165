// Any bytes as a file of any format. After a byte 1, the last byte chooses the options. An input
// that starts with "xlsx" is the sheet, strings and styles of a workbook, with form feeds between.

#include <algorithm>

#include "consistency.hpp"
#include "support/zip_writer.hpp"

namespace {

kernstop::ReadOptions options_for(std::uint8_t choice) {
  kernstop::ReadOptions options;
  if ((choice & 1) != 0) options.sample_bytes = 1;
  if ((choice & 2) != 0) options.decimal = ',';
  if ((choice & 4) != 0) options.header = (choice & 8) != 0;
  if ((choice & 12) == 8) options.quotes = false;
  if ((choice & 16) != 0) options.skip = 1;
  if ((choice & 32) != 0) options.comment = "";
  if ((choice & 64) != 0) options.date_order = kernstop::DateOrder::year_month_day;
  if ((choice & 128) != 0) options.missing = {{"-9", "x"}};
  if (choice % 3 == 0) options.totals = kernstop::Totals::drop;
  return options;
}

std::string consume_part(std::string_view& parts) {
  const std::string_view part = parts.substr(0, parts.find('\f'));
  parts.remove_prefix(std::min(part.size() + 1, parts.size()));
  return std::string(part);
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::string_view bytes(reinterpret_cast<const char*>(data), size);
  kernstop::ReadOptions options;
  if (size >= 2 && data[size - 2] == 1) {
    options = options_for(data[size - 1]);
    bytes.remove_suffix(2);
  }
  if (!bytes.starts_with("xlsx")) {
    kernstop::fuzz::require_consistent(bytes, options);
    return 0;
  }
  bytes.remove_prefix(4);
  const std::string sheet = consume_part(bytes);
  const std::string strings = consume_part(bytes);
  kernstop::fuzz::require_consistent(
      kernstop::testing::workbook_of(sheet, strings, std::string(bytes)), options);
  return 0;
}
