#pragma once

#include <span>
#include <string>

namespace kernstop {

/// What to tell someone who asked for a column that is not among `names`: the nearest name, or else
/// the first few.
std::string advice_on_name(const std::string& name, std::span<const std::string> names);

}  // namespace kernstop
