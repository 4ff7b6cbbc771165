#pragma once

#include <string_view>

#include "table/stat/stat_layout.hpp"

namespace kernstop::table {

/// From a display format such as %td, DATE9 or ADATE10. Times of day and durations are seconds in
/// SPSS and SAS, and stay numbers.
TimeScale time_scale_of(std::string_view display_format, Format format);

/// The seconds since 1970; infinite if the value is too large for a date.
double to_seconds(double value, TimeScale scale);

}  // namespace kernstop::table
