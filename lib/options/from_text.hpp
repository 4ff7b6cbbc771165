#pragma once

// The values of options, from the text that a user wrote. Each is empty if the text is not one.

#include <cstdint>
#include <optional>
#include <string_view>

namespace kernstop {

/// A finite number.
std::optional<double> number_from(std::string_view text);
/// A whole number, which may be written like 1e6.
std::optional<std::uint64_t> count_from(std::string_view text);
/// A size such as 512M or 2G.
std::optional<std::uint64_t> bytes_from(std::string_view text);

/// A count for a field of type int, so that what is out of range stays so.
int narrow_count(std::uint64_t count);

/// Throws the `OptionError` for a value that is not as `expected`.
[[noreturn]] void refuse_value(std::string_view option, std::string_view text,
                               std::string_view expected);

}  // namespace kernstop
