#include "api/shortcut_costs.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <numbers>

#include "inference/assess.hpp"
#include "kernel/choice.hpp"

namespace kernstop {
namespace {

struct TimedTest {
  std::vector<Component> components;
  double seconds = 0;
};

TimedTest test_with(const Dataset& data, const Options& options, std::vector<Shortcut> shortcuts) {
  const Context context(options, std::move(shortcuts));
  const Problem problem = fit_null_model(context, data, options);
  const auto kernels = choose_kernels(options.kernel, problem.encoding, problem.sample());
  const auto start = std::chrono::steady_clock::now();
  const Assessment found = assess(problem, decompose_for_test(problem, kernels, options), options);
  return {found.tested.empty() ? std::vector<Component>() : found.tested[0].components,
          std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count()};
}

/// The z whose upper normal tail is the component's p-value, and at least -3: further down, p
/// rounds towards 1.
double deviate_of(const Component& component) {
  const double log_p = component.log10_p * std::numbers::ln10;
  double below = -3;
  double above = std::sqrt(-2 * log_p) + 1;
  if (above > 36) return above - 1;  // Beyond the reach of erfc, the leading term will do.
  for (int halving = 0; halving < 60; ++halving) {
    const double z = (below + above) / 2;
    (std::log(std::erfc(z / std::numbers::sqrt2) / 2) > log_p ? below : above) = z;
  }
  return above;
}

std::string name_of(Shortcut shortcut) {
  constexpr const char* names[] = {"late_whitening", "sampled_noise", "low_ranks"};
  return names[static_cast<std::size_t>(shortcut)];
}

bool applies(Shortcut shortcut, const Problem& problem, const Options& options) {
  if (!takes(problem, shortcut)) return false;
  if (shortcut == Shortcut::low_ranks) return !options.rank && !options.max_rank;
  return shortcut != Shortcut::sampled_noise || options.calibration == Calibration::robust;
}

}  // namespace

std::vector<ShortcutCost> measure_shortcuts(const Context& context, const Dataset& data,
                                            const Options& options) {
  if (options.solver != Solver::automatic && options.solver != Solver::nystrom) return {};
  const Problem problem = fit_null_model(context, data, options);
  std::vector<Shortcut> taken = shortcuts_for_test(options);
  std::erase_if(taken, [&](Shortcut each) { return !applies(each, problem, options); });
  if (taken.empty()) return {};
  const TimedTest with = test_with(data, options, taken);
  std::vector<ShortcutCost> costs;
  for (const Shortcut shortcut : taken) {
    std::vector<Shortcut> others = taken;
    std::erase(others, shortcut);
    const TimedTest without = test_with(data, options, others);
    ShortcutCost& cost = costs.emplace_back(
        ShortcutCost{name_of(shortcut), data.rows(), {}, with.seconds, without.seconds});
    for (std::size_t k = 0; k < std::min(with.components.size(), without.components.size()); ++k) {
      const Component& quick = with.components[k];
      const Component& plain = without.components[k];
      cost.z_errors.push_back(
          std::max(std::abs(quick.z - plain.z), std::abs(deviate_of(quick) - deviate_of(plain))));
    }
  }
  return costs;
}

}  // namespace kernstop
