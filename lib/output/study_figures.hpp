#pragma once

// The figure of each study, as the contents of an SVG file.

#include <string>

#include "studies/studies.hpp"

namespace kernstop::output {

std::string iterations_figure(const studies::Measurements& results);
std::string rules_figure(const studies::Measurements& results);
std::string exponents_figure(const studies::Measurements& results);
std::string rates_figure(const studies::Measurements& results);

}  // namespace kernstop::output
