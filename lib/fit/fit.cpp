// Estimation: where to stop, which kernel to keep, and the function that results.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "descent/filter.hpp"
#include "descent/horizon.hpp"
#include "descent/oracle.hpp"
#include "descent/selector.hpp"
#include "descent/stopping.hpp"
#include "fit/contents.hpp"
#include "inference/assess.hpp"
#include "kernel/choice.hpp"
#include "support/kernel_words.hpp"
#include "support/require.hpp"

namespace kernstop {
namespace {

/// With no level to keep, the search can go as far as the response asks.
StoppingTime stop_by_gcv(const Eigensystem& system, const Options& options) {
  const Spectrum& spectrum = system.summary.spectrum;
  const std::vector<StoppingTime> stops =
      ladder(spectrum, options, smoothing_limit(spectrum), fine_ratio);
  const arma::mat shares = shares_at(spectrum, stops, spectrum.eigenvalues.size());
  return stops[gcv_scores(spectrum, shares, system.scores).index_min()];
}

StoppingTime stop_fit(const Problem& problem, const Eigensystem& system, const Options& options) {
  if (is_gcv(options)) return stop_by_gcv(system, options);
  if (!reads_response(options)) return stop_without_response(problem, system, options);
  const Selector selector = make_selector(problem, system, options);
  const std::size_t only = 0;
  const Readings readings = read_responses(problem, selector, {&only, 1});
  return selector.candidates[selector.choose(readings, noise_variance(problem, only, options))[0]];
}

/// Those kernels' eigensystems that have anything beyond the null model.
std::vector<Eigensystem> decompose_for_fit(const Problem& problem, const Options& options) {
  const auto kernels = choose_kernels(options.kernel, problem.encoding, problem.sample());
  const auto total_step = [&](const Eigensystem& system) {
    return stop_fit(problem, system, options).total_step;
  };
  std::vector<Eigensystem> systems =
      is_gcv(options) || options.stop.kind() == Stop::Kind::oracle
          ? decompose_until_resolved(problem, kernels, options, horizon_of({}), total_step)
          : decompose(problem, kernels, options, horizon_of(options));
  std::erase_if(systems, [](const Eigensystem& each) { return each.scores.empty(); });
  return systems;
}

std::vector<saved::Input> describe_inputs(const Problem& problem) {
  const Layout& layout = problem.data.layout();
  const std::size_t count = layout.predictors + layout.adjusters + (layout.offset ? 1 : 0);
  // A level that occurs only in dropped rows has a code, but no coefficient worth the name.
  std::vector<std::vector<std::uint64_t>> seen;
  for (std::size_t j = 0; j < count; ++j) seen.emplace_back(layout.columns[j].levels.size());
  if (std::ranges::any_of(layout.columns, &Column::is_factor)) {
    seen = fold(problem.context, problem.data, "counting levels", seen,
                [](const RawRows& rows, auto& sums) {
                  for (std::size_t j = 0; j < sums.size(); ++j) {
                    for (std::size_t i = 0; i < rows.count && !sums[j].empty(); ++i) {
                      ++sums[j][static_cast<std::size_t>(rows[i][j])];
                    }
                  }
                });
  }
  std::vector<saved::Input> inputs;
  for (std::size_t j = 0; j < count; ++j) {
    const saved::Role role = j < layout.predictors ? saved::Role::predictor
                             : j == layout.offset  ? saved::Role::offset
                                                   : saved::Role::adjust;
    inputs.push_back(
        {layout.columns[j].name, role, problem.moments[j].least, problem.moments[j].most});
    for (std::size_t k = 0; k < seen[j].size(); ++k) {
      inputs.back().levels.push_back({layout.columns[j].levels[k], seen[j][k]});
    }
  }
  return inputs;
}

saved::Scaled to_saved(const Scaling& scaling) {
  return {scaling.column, scaling.centre, scaling.factor};
}

/// `coefficients` has an entry for each of the dictionary's, in the units of the response.
Model assemble(const Problem& problem, const Dictionary& dictionary, arma::vec coefficients) {
  const Scaling& response = problem.responses[0].scaling;
  const std::size_t p = problem.null_rank();
  arma::vec on_design(problem.encoding.design_width(), arma::fill::zeros);
  if (p > 0) {
    on_design = problem.to_basis * (problem.explained / response.factor + coefficients.head(p));
  }
  broadcast(problem.context, on_design);
  broadcast(problem.context, coefficients);
  require<NumericalError>(on_design.is_finite() && coefficients.is_finite(),
                          "the model's coefficients overflow; rescale the response");

  Model::Contents model;
  saved::Function& function = model.function;
  function.response = problem.data.layout().response_name(0);
  function.inputs = describe_inputs(problem);
  const double* next = on_design.memptr();
  const auto take = [&](std::size_t count) {
    next += count;
    return std::vector<double>(next - count, next);
  };
  function.constant = response.centre + (problem.encoding.has_intercept ? take(1)[0] : 0);
  for (const Term& term : problem.encoding.terms) {
    function.terms.push_back({to_saved(term.scaling), take(term.width())});
  }
  for (const Scaling& axis : problem.encoding.axes) function.axes.push_back(to_saved(axis));
  next = coefficients.memptr() + p;
  for (const auto& [kernel, centres] : dictionary.sections) {
    model.kernel = kernel.kernel();
    model.calling_thread_only =
        problem.context.calling_thread_only() && model.kernel->kind() == Kernel::Kind::custom;
    function.kernel = to_string(kernel.kernel().kind());
    function.bandwidth = kernel.kernel().bandwidth().value_or(0);
    function.expansions.push_back({kernel.only_axis() ? *kernel.only_axis() + 1 : 0,
                                   {centres.begin(), centres.end()},
                                   take(centres.n_cols)});
  }
  return Model(std::make_shared<const Model::Contents>(std::move(model)));
}

FitResult result_for(const Problem& problem, Model model, double residual_share, double fitted_df) {
  const auto n = static_cast<double>(problem.n());
  const double left = n - static_cast<double>(problem.null_rank()) - fitted_df;
  FitResult result{.model = std::move(model),
                   .n = problem.n(),
                   .rows_dropped = problem.data.rows_dropped(),
                   .sigma = problem.residual_unit(0) * problem.root_mean_weight() *
                            std::sqrt(residual_share * n / std::max(left, 0.0))};
  add_notes(result, problem.notes);
  return result;
}

FitResult fit_without_kernel(const Problem& problem, const std::string& reason) {
  FitResult result =
      result_for(problem, assemble(problem, {}, arma::zeros(problem.null_rank())), 1, 0);
  add_note(result, {Code("no_kernel_part"), reason + ", so the model has no kernel part"});
  return result;
}

FitResult fit_best(const Problem& problem, std::span<const Eigensystem> systems,
                   const Options& options) {
  const double unit = problem.residual_unit(0);
  std::vector<KernelFit> fits;
  std::size_t best = 0;
  for (const Eigensystem& system : systems) {
    const Spectrum& spectrum = system.summary.spectrum;
    const StoppingTime stop = stop_fit(problem, system, options);
    const arma::vec shares = filter(spectrum, stop);
    fits.push_back({system.summary, stop,
                    static_cast<double>(problem.null_rank()) + arma::accu(shares),
                    unit * unit * gcv_scores(spectrum, shares, system.scores)[0]});
    if (fits.back().gcv < fits[best].gcv) best = fits.size() - 1;
  }
  broadcast(problem.context, best);

  const Eigensystem& system = systems[best];
  const KernelFit& chosen = fits[best];
  const arma::vec shares = filter(chosen.spectrum, chosen.stop);
  const arma::vec fitted = shares % system.scores;
  const double explained = arma::dot(fitted, 2 * system.scores - fitted);
  FitResult result = result_for(
      problem, assemble(problem, system.dictionary, system.coefficients * arma::vec(unit * fitted)),
      std::max(1 - explained / static_cast<double>(problem.n()), 0.0),
      arma::dot(shares, 2 - shares));
  if (chosen.stop.capped) add_note(result, capped_note(chosen, chosen.stop, options));
  if (!chosen.converged && chosen.solver != Solver::exact) {
    add_note(result, {Code("rank_capped"),
                      fmt::format("the solver stopped short of the tolerance, at rank {} for {}. "
                                  "The fit and its score are "
                                  "those of that rank; a higher one ({}) may fit finer structure",
                                  chosen.rank, describe(chosen),
                                  options.rank ? "Options::rank" : "Options::max_rank")});
  }
  result.kernels = std::move(fits);
  result.chosen = best;
  return result;
}

}  // namespace

FitResult fit(RowSource& rows, const Variables& variables, const Options& options) {
  validate(options);
  require<OptionError>(variables.responses.size() == 1, "{} responses are named; fit takes one",
                       variables.responses.size());
  require<OptionError>(options.kernel.kind() != Kernel::Kind::precomputed,
                       "a precomputed kernel has no values at new rows, so it cannot be fitted");
  Options settled = options;
  if (!options.ridge && options.stop.kind() == Stop::Kind::automatic) settled.stop = Stop::gcv();
  const Context context(settled);
  const Dataset data = Dataset::load(context, rows, variables, settled);
  const Problem problem = fit_null_model(context, data, settled);
  if (problem.responses[0].defect) {
    return fit_without_kernel(problem, "the response is constant, or its residuals are negligible");
  }
  const std::vector<Eigensystem> systems = decompose_for_fit(problem, settled);
  if (systems.empty()) {
    return fit_without_kernel(problem, "the null model already fits all that the kernel can see");
  }
  return fit_best(problem, systems, settled);
}

}  // namespace kernstop
