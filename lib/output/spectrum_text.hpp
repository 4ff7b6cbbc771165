#pragma once

#include "kernstop/spectrum.hpp"

namespace kernstop::output {

/// Where the two rules that need only a spectrum would stop on it.
struct BothStops {
  BothStops(const Spectrum& spectrum, const Options& options);

  StoppingTime testing;
  StoppingTime estimation;
};

}  // namespace kernstop::output
