#pragma once

#include <memory>
#include <string>
#include <vector>

#include "descent/horizon.hpp"
#include "kernstop/test.hpp"
#include "spectrum/eigensystem.hpp"
#include "terms/naming.hpp"

namespace kernstop {

/// Those that a test with these options may take. A kernel that is named keeps its results, and so
/// has only the one that changes no more than rounding.
std::vector<Shortcut> shortcuts_for_test(const Options& options);

/// Throws the `DataError` for kernels that have nothing beyond the null model.
[[noreturn]] void refuse_empty_kernels();

/// Decomposes the kernels as far as the options' stopping rule reads them, and leaves out those
/// that have nothing beyond the null model. Throws `DataError` if that is all of them.
std::vector<Eigensystem> decompose_for_test(const Problem& problem,
                                            std::span<const KernelFunction> kernels,
                                            const Options& options);

/// What it means that a solver stopped short of the tolerance, for each that did.
Notes convergence_notes(std::span<const Eigensystem> systems, const Options& options);

/// What it means that a rule reached the end of its search.
Note capped_note(const KernelSpectrum& kernel, const StoppingTime& stop, const Options& options);

/// Applies a rule that does not read the response.
StoppingTime stop_without_response(const Problem& problem, const Eigensystem& system,
                                   const Options& options);

/// Results, and what is needed to look further into them.
struct Assessment : TestResults {
  std::shared_ptr<const NoiseModel> noise;
  std::vector<std::vector<terms::NamedTerm>> named{};  ///< For each response that was tested.
};

/// A comparison of solvers wants the joint kernels alone.
enum class Extent { kernels, whole_test };

/// Stops the descent on each system, and calibrates and combines the statistics of each response.
/// The adjusted p-values are left for the caller, who knows all the responses.
Assessment assess(const Problem& problem, std::span<const Eigensystem> systems,
                  const Options& options, Extent extent = Extent::kernels);

}  // namespace kernstop
