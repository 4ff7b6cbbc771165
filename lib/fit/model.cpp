// A model's description, and its file.

#include <algorithm>
#include <array>

#include "fit/contents.hpp"
#include "support/atomic_file.hpp"
#include "support/file.hpp"
#include "support/require.hpp"

namespace kernstop {

Model Model::load(const std::string& path) {
  File file(path);
  std::string bytes;
  std::array<char, 16384> piece{};
  // A data file given by mistake may be huge, and is refused on its first bytes.
  while (saved::starts_like_a_model(bytes)) {
    const std::size_t count = file.read(piece);
    if (count == 0) break;
    bytes.append(piece.data(), count);
  }
  Contents contents{saved::decode(bytes, file.name()), {}};
  const saved::Function& function = contents.function;
  if (!function.kernel.empty()) {
    contents.kernel = function.bandwidth > 0 ? Kernel::named(function.kernel, function.bandwidth)
                                             : Kernel::named(function.kernel);
  }
  return Model(std::make_shared<const Contents>(std::move(contents)));
}

void Model::save(const std::string& path) const {
  require<OptionError>(!contents_->kernel || !contents_->kernel->function(),
                       "a model with a custom kernel cannot be saved: the file cannot hold its "
                       "function");
  AtomicFile file(path);
  file.write(saved::encode(contents_->function));
  file.commit();
}

Variables Model::variables() const {
  Variables variables{.responses = {contents_->function.response}};
  for (const saved::Input& input : contents_->function.inputs) {
    if (input.role == saved::Role::predictor) variables.predictors.push_back(input.name);
    if (input.role == saved::Role::adjust) variables.adjust.push_back(input.name);
    if (input.role == saved::Role::offset) variables.offset = input.name;
  }
  return variables;
}

std::vector<Column> Model::columns() const {
  std::vector<Column> columns;
  for (const saved::Input& input : contents_->function.inputs) {
    // A column may have two parts.
    if (std::ranges::count(columns, input.name, &Column::name) > 0) continue;
    columns.push_back({input.name, !input.levels.empty()});
    for (const auto& [label, rows] : input.levels) {
      if (rows > 0) columns.back().levels.push_back(label);
    }
  }
  return columns;
}

}  // namespace kernstop
