#include "spectrum/eigensystem.hpp"

#include <algorithm>

#include "spectrum/exact.hpp"
#include "spectrum/lanczos.hpp"
#include "spectrum/nystrom.hpp"
#include "spectrum/sketch.hpp"

namespace kernstop {
namespace {

// `auto` follows the costs that bench/accuracy measures. Up to this many rows the exact solver's is
// too small to notice, ...
constexpr std::uint64_t always_exact_rows = 64;
// ... and up to this many rows for each landmark it is only a few times Nystrom's.
constexpr std::uint64_t exact_rows_per_landmark = 2;

/// The caps of the adaptive kernel's components where the terms cover every predictor and pair. The
/// widest still holds the polynomials of degree 3 in up to 6 predictors.
std::size_t low_rank(const KernelFunction& kernel, bool is_widest) {
  if (kernel.kernel().kind() != Kernel::Kind::additive) return is_widest ? 96 : 64;
  return std::clamp<std::size_t>(8 * kernel.dimension(), 64, 512);
}

std::size_t default_max_rank(const Problem& problem, const KernelFunction& kernel, bool is_widest,
                             const Options& options) {
  constexpr std::size_t single = 1024;
  constexpr std::size_t component = 256;
  constexpr std::size_t per_predictor = 32;
  if (options.kernel.kind() != Kernel::Kind::adaptive) return single;
  const bool is_nystrom = options.solver == Solver::automatic || options.solver == Solver::nystrom;
  if (is_nystrom && takes(problem, Shortcut::low_ranks)) return low_rank(kernel, is_widest);
  const bool is_sum = kernel.kernel().kind() == Kernel::Kind::additive;
  return std::clamp(is_sum ? per_predictor * kernel.dimension() : 0, component, single);
}

}  // namespace

double Demand::allowed_trace(const Spectrum& spectrum) const {
  if (spectrum.eigenvalues.empty()) return 0;
  const double cut_off = 1 / horizon(spectrum);
  double resolved = 0;
  for (const double eigenvalue : spectrum.eigenvalues) resolved += std::min(cut_off, eigenvalue);
  return tolerance * resolved;
}

bool takes(const Problem& problem, Shortcut shortcut) {
  if (!problem.context.allows(shortcut)) return false;
  switch (shortcut) {
    case Shortcut::late_whitening:
      return problem.n() >= 50000;
    case Shortcut::sampled_noise:
      return problem.n() > (problem.dimension() > 1 ? 2000 : 20000);
    case Shortcut::low_ranks:
      return problem.n() > 200 && problem.dimension() >= 4;
  }
  return false;
}

KernelSpectrum blank_summary(const Problem& problem, const KernelFunction& kernel, Solver solver) {
  return {.kernel = kernel.kernel().kind(),
          .bandwidth = kernel.kernel().bandwidth(),
          .solver = solver,
          .spectrum = {.n = problem.n(), .null_rank = problem.null_rank()}};
}

std::vector<Eigensystem> decompose(const Problem& problem, std::span<const KernelFunction> kernels,
                                   const Options& options, const Horizon& horizon) {
  std::vector<Demand> demands;
  for (const KernelFunction& kernel : kernels) {
    const std::size_t cap =
        options.max_rank.value_or(default_max_rank(problem, kernel, demands.empty(), options));
    demands.push_back({horizon, options.tolerance, options.rank.value_or(cap),
                       options.rank.has_value(), options.landmarks});
  }
  // Any option that only Nystrom has is a request for it.
  const bool free_choice = options.solver == Solver::automatic && !options.rank &&
                           !options.max_rank && options.landmarks == Landmarks::pivoted;
  const bool exact =
      options.solver == Solver::exact || (free_choice && problem.n() <= always_exact_rows);
  if (exact) require_exact_fits(problem.context, problem.n(), kernels.size());

  std::vector<Eigensystem> systems;
  if (exact || options.solver == Solver::lanczos || options.solver == Solver::sketch) {
    const auto solve = exact                               ? solve_exact
                       : options.solver == Solver::lanczos ? solve_lanczos
                                                           : solve_sketch;
    for (std::size_t k = 0; k < kernels.size(); ++k) {
      systems.push_back(solve(problem, kernels[k], demands[k]));
    }
    return systems;
  }
  systems = solve_nystrom(problem, kernels, demands);
  for (std::size_t k = 0; free_choice && k < kernels.size(); ++k) {
    if (!systems[k].summary.converged &&
        problem.n() <= exact_rows_per_landmark * demands[k].max_rank &&
        exact_fits(problem.context, problem.n(), kernels.size())) {
      systems[k] = solve_exact(problem, kernels[k], demands[k]);
    }
  }
  return systems;
}

}  // namespace kernstop
