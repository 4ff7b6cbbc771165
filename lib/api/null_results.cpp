#include "api/null_results.hpp"

#include <unordered_map>

#include "model/description.hpp"

namespace kernstop {

void add_null_models(const Problem& problem, std::span<TestResult> results) {
  const Layout& layout = problem.data.layout();
  std::unordered_map<std::string_view, std::size_t> places;
  for (std::size_t j = 0; j < layout.responses(); ++j) places.emplace(layout.response_name(j), j);
  std::vector<NullModel> models = describe_null_models(problem);
  for (TestResult& result : results) {
    const std::size_t response = places.at(result.response);
    result.null_model = std::move(models[response]);
    result.null_rank = problem.parameters();
    if (layout.is_predicted) {
      result.null = Null::zero();
      result.offset.reset();
    }
    if (const auto note = suggest_family(problem, response)) add_note(result, *note);
  }
}

}  // namespace kernstop
