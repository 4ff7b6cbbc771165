#pragma once

// Synthetic data, for `kernstop generate`, the tests and the benchmarks.

#include <cstddef>
#include <span>

#include "support/random.hpp"

namespace kernstop::synthetic {

/// The law of each predictor.
enum class Design {
  uniform,    ///< On [0, 1].
  normal,     ///< Standard.
  lognormal,  ///< The exponential of a standard normal.
};

/// The law of the noise, which has mean 0.
enum class Noise {
  gaussian,         ///< Variance 1.
  heteroskedastic,  ///< Gaussian, with standard deviation |x1|.
  skewed,           ///< An exponential, less 1.
  heavy,            ///< Student's t with 4 degrees of freedom.
};

/// A departure from the line.
enum class Signal {
  cosine,       ///< cos(4 pi x1)
  quadratic,    ///< x1^2
  bump,         ///< exp(-((x1 - 0.3) / 0.03)^2)
  kink,         ///< |x1 - 1/2|
  step,         ///< 1 where x1 > 0.6
  interaction,  ///< x1 times the last predictor
};

/// y = slope * (the sum of the predictors) + amplitude * signal + noise.
struct Scenario {
  std::size_t dimension = 1;
  Design design = Design::uniform;
  Noise noise = Noise::gaussian;
  Signal signal = Signal::cosine;
  double amplitude = 0;
  double slope = 1;
};

double draw_predictor(Design design, Random& random);
double draw_noise(Noise noise, double first_predictor, Random& random);

/// Fills `row` with the predictors, and then y.
void draw_row(const Scenario& scenario, Random random, std::span<double> row);

}  // namespace kernstop::synthetic
