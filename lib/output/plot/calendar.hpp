#pragma once

#include <vector>

#include "output/plot/scale.hpp"

namespace kernstop::plot {

/// About `wanted` round dates or times, in UTC, between two counts of seconds since 1970. Empty if
/// these are beyond the calendar, or too close for it to tell apart.
std::vector<Tick> calendar_ticks(double from, double to, int wanted);

}  // namespace kernstop::plot
