#include "studies/scenario.hpp"

#include <cmath>
#include <numbers>

namespace kernstop::synthetic {
namespace {

double signal_at(Signal signal, std::span<const double> x) {
  switch (signal) {
    case Signal::cosine:
      return std::cos(4 * std::numbers::pi * x[0]);
    case Signal::quadratic:
      return x[0] * x[0];
    case Signal::bump:
      return std::exp(-std::pow((x[0] - 0.3) / 0.03, 2));
    case Signal::kink:
      return std::abs(x[0] - 0.5);
    case Signal::step:
      return x[0] > 0.6 ? 1 : 0;
    case Signal::interaction:
      break;
  }
  return x.front() * x.back();
}

}  // namespace

double draw_predictor(Design design, Random& random) {
  if (design == Design::uniform) return random.uniform();
  return design == Design::normal ? random.normal() : std::exp(random.normal());
}

double draw_noise(Noise noise, double first_predictor, Random& random) {
  if (noise == Noise::skewed) return -std::log(random.uniform()) - 1;
  const double normal = random.normal();
  if (noise == Noise::heteroskedastic) return std::abs(first_predictor) * normal;
  if (noise == Noise::gaussian) return normal;
  const double chi_square = -2 * std::log(random.uniform() * random.uniform());
  return normal / std::sqrt(chi_square / 4);
}

void draw_row(const Scenario& scenario, Random random, std::span<double> row) {
  const std::span<double> x = row.first(scenario.dimension);
  double y = 0;
  for (double& value : x) {
    value = draw_predictor(scenario.design, random);
    y += scenario.slope * value;
  }
  if (scenario.amplitude != 0) y += scenario.amplitude * signal_at(scenario.signal, x);
  row[scenario.dimension] = y + draw_noise(scenario.noise, x[0], random);
}

}  // namespace kernstop::synthetic
