#include "inference/inspector.hpp"

#include "spectrum/eigensystem.hpp"

namespace kernstop {

void Inspector::show(const Problem& problem, std::span<const Eigensystem> systems,
                     const Options& options, std::span<const TestResult> results) const {
  if (!visit) return;
  std::vector<FinishedTest> tests;
  std::size_t response = 0;
  for (const TestResult& result : results) {
    // Results are in the problem's order, less those that could not be tested.
    while (problem.data.layout().response_name(response) != result.response) ++response;
    tests.push_back({result, options, problem, response, systems[result.evidence.component]});
  }
  visit(tests);
}

}  // namespace kernstop
