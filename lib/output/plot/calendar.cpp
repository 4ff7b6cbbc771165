#include "output/plot/calendar.hpp"

#include <fmt/chrono.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>

namespace kernstop::plot {
namespace {

constexpr double hour = 3600;
constexpr double day = 24 * hour;
constexpr double mean_month = 365.2425 * day / 12;

std::tm calendar_time(double seconds) {
  return fmt::gmtime(static_cast<std::time_t>(seconds));
}

std::vector<Tick> month_ticks(double from, double to, int stride) {
  namespace chrono = std::chrono;
  const int year = 1900 + calendar_time(from).tm_year;
  std::vector<Tick> ticks;
  for (int month = 12 * year / stride * stride;; month += stride) {
    const chrono::sys_seconds start =
        chrono::sys_days(chrono::year(month / 12) / (1 + month % 12) / 1);
    const auto value = static_cast<double>(start.time_since_epoch().count());
    if (value > to) return ticks;
    ticks.push_back({value, stride < 12 ? fmt::format("{}-{:02}", month / 12, 1 + month % 12)
                                        : std::to_string(month / 12)});
  }
}

}  // namespace

std::vector<Tick> calendar_ticks(double from, double to, int wanted) {
  constexpr double year_one = -62135596800;
  constexpr double year_ten_thousand = 253402300800;
  constexpr std::array<double, 13> strides = {
      1, 5, 15, 60, 300, 900, hour, 3 * hour, 12 * hour, day, 2 * day, 7 * day, 14 * day};
  if (from < year_one || to > year_ten_thousand || to - from < 2) return {};
  const double rough = (to - from) / wanted;
  const auto* const stride = std::ranges::lower_bound(strides, rough);
  if (stride == strides.end()) {
    for (const int months : {1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 2400, 6000, 12000}) {
      if (months * mean_month >= rough) return month_ticks(from, to, months);
    }
    return {};
  }
  const char* format = *stride >= day ? "{:%Y-%m-%d}" : *stride >= 60 ? "{:%m-%d %H:%M}" : "{:%T}";
  // A column of times alone counts from midnight, and has no day to show.
  if (*stride >= 60 && from > -day / 2 && to < 1.5 * day) format = "{:%H:%M}";
  std::vector<Tick> ticks;
  for (double value = std::ceil(from / *stride) * *stride; value <= to; value += *stride) {
    ticks.push_back({value, fmt::format(fmt::runtime(format), calendar_time(value))});
  }
  return ticks;
}

}  // namespace kernstop::plot
