// A saved model. The input is tried as a whole file, and as the contents of an intact frame, since
// few mutations would get past the checksum.

#include <cstdint>
#include <cstdlib>
#include <string>

#include "fit/format.hpp"
#include "kernstop/error.hpp"

namespace {

namespace saved = kernstop::saved;

/// Follows every index that prediction would. `at` throws on one that is out of range.
void follow_indices(const saved::Function& function) {
  // The design is run on each input's last level, or on a number.
  std::vector<double> row;
  for (const saved::Input& input : function.inputs) {
    row.push_back(input.levels.empty() ? input.least
                                       : static_cast<double>(input.levels.size() - 1));
  }
  const kernstop::RawRows rows{row.data(), 1, row.size()};
  const std::size_t width = function.coefficients.size();
  kernstop::simd::Panel panel;
  const kernstop::simd::View all = panel.resize(1, 1 + width);
  kernstop::write_ones(rows, all[0]);
  kernstop::Design{false, function.terms}.write(rows, all[0], all.slice(1, width));
  for (const saved::Scaled& axis : function.axes) static_cast<void>(function.inputs.at(axis.input));
  for (const auto& [summand, centres, weights] : function.expansions) {
    if (summand > 0) static_cast<void>(function.axes.at(summand - 1));
    if (!weights.empty()) static_cast<void>(centres.at(weights.size() * function.axes.size() - 1));
  }
}

/// A file is either refused by name, or is the one encoding of a model that is safe to use.
void require_sound(const std::string& file) {
  try {
    const saved::Function function = saved::decode(file, "name");
    follow_indices(function);
    const std::string latest = saved::encode(function);
    const bool is_latest = file[8] == saved::format_version;
    if (is_latest ? latest != file : saved::encode(saved::decode(latest, "")) != latest)
      std::abort();
  } catch (const kernstop::DataError& error) {
    if (!std::string(error.what()).starts_with("name: ")) std::abort();
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string input(data, data + size);
  require_sound(input);
  // A seed is a whole file, whose contents lie between a header of three words and the checksum.
  for (std::uint64_t version = 1; version <= saved::format_version; ++version) {
    require_sound(saved::frame(size >= 32 ? input.substr(24, size - 32) : input, version));
  }
  return 0;
}
