#pragma once

// The rules that need only the spectrum, and bounds on what they would give on the true spectrum.
// docs/method.md derives the bounds.

#include <optional>

#include "descent/step_sums.hpp"
#include "kernstop/spectrum.hpp"
#include "kernstop/test.hpp"

namespace kernstop {

/// Bounds on the sum of min(1, eta mu) over the true eigenvalues.
Bounds<double> effective_df(const Spectrum& spectrum, double total_step);

/// The step size given, or the default. Throws `DataError` if descent would overshoot.
double checked_step_size(const Spectrum& spectrum, std::optional<double> given);

/// The total step at which the rule would stop. Unlike `stopping_time` it takes any spectrum with
/// an eigenvalue, and lowers a step size that is too large, so it suits a solver's rough estimates.
double horizon(const Spectrum& spectrum, const Stop& stop, std::optional<double> step_size,
               const StepSums& step_sums = StepSums(Schedule::constant()));

/// The same for ridge regression: 1 / penalty.
double horizon(const Spectrum& spectrum, const Ridge& ridge);

/// The stopping time for steps that another rule has chosen. It has no bounds.
StoppingTime stop_after(const Spectrum& spectrum, const StepSums& step_sums, double step_size,
                        std::uint64_t steps);

/// The same for a ridge penalty.
StoppingTime stop_at_penalty(const Spectrum& spectrum, double penalty);

/// The sum of g^power at a stopping time found with the same `step_size` argument.
TraceTerm trace_term(const Spectrum& spectrum, const StoppingTime& stop,
                     std::optional<double> step_size, int power);

}  // namespace kernstop
