// Any bytes as delimited text. The last byte chooses the options.

#include "consistency.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size == 0) return 0;
  const std::uint8_t choice = data[size - 1] ^ '\n';  // A file that ends as usual has none.
  kernstop::ReadOptions options;
  if ((choice & 1) != 0) options.sample_bytes = 1;
  if ((choice & 2) != 0) options.decimal = ',';
  if ((choice & 4) != 0) options.header = (choice & 8) != 0;
  if ((choice & 16) != 0) options.skip = 1;
  if ((choice & 32) != 0) options.comment = "";
  if ((choice & 64) != 0) options.date_order = kernstop::DateOrder::year_month_day;
  if ((choice & 128) != 0) options.missing = {{"-9", "x"}};
  kernstop::fuzz::require_consistent({reinterpret_cast<const char*>(data), size - 1}, options);
  return 0;
}
