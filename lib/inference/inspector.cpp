#include "inference/inspector.hpp"

#include "inference/assess.hpp"

namespace kernstop {

void Inspector::show(const Problem& problem, std::span<const Eigensystem> systems,
                     const Options& options, const Assessment& assessed) const {
  if (!visit) return;
  std::vector<FinishedTest> tests;
  std::size_t response = 0;
  for (std::size_t j = 0; j < assessed.tested.size(); ++j) {
    const TestResult& result = assessed.tested[j];
    // Results are in the problem's order, less those that could not be tested.
    while (problem.data.layout().response_name(response) != result.response) ++response;
    tests.push_back({result, options, problem, response, systems[result.evidence.component],
                     *assessed.noise, assessed.named.at(j)});
  }
  visit(tests);
}

}  // namespace kernstop
