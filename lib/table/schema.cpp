#include "table/schema.hpp"

#include <fmt/format.h>

#include <tuple>
#include <unordered_set>

#include "kernstop/error.hpp"
#include "support/text.hpp"

namespace kernstop::table {

namespace {

/// Adds a file's columns to the schema and returns their indices there.
std::vector<std::size_t> merge(const Source& source, Schema& schema) {
  std::unordered_set<std::string_view> own_names;
  for (const SourceColumn& column : source.columns) own_names.insert(column.name);
  std::unordered_set<std::size_t> taken;
  std::vector<std::size_t> indices;
  for (const SourceColumn& column : source.columns) {
    std::optional<std::size_t> index = schema.names.match(column.name);
    if (index) {
      // A file with both x and X means two columns by them.
      const std::string& known = schema.columns[*index].name;
      if (known != column.name && (own_names.contains(known) || taken.contains(*index))) {
        index.reset();
      }
    }
    if (!index) {
      index = schema.names.add(column.name);
      schema.columns.push_back({column.name});
      schema.contents.emplace_back();
    }
    if (column.is_row_label) schema.columns[*index].kind = ColumnKind::row_label;
    schema.contents[*index].add(column.contents);
    taken.insert(*index);
    indices.push_back(*index);
  }
  return indices;
}

/// Without names, only its place says what a column is.
void require_same_shape(const Source& first, const Source& other) {
  if (first.has_names != other.has_names) {
    const auto& [named, bare] = first.has_names ? std::tie(first, other) : std::tie(other, first);
    fail(bare.name,
         fmt::format("it has no column names to match with those of {}; see --header", named.name));
  }
  if (!first.has_names && first.columns.size() != other.columns.size()) {
    fail(other.name, fmt::format("it has {} columns and {} has {}, with no names to match them by",
                                 other.columns.size(), first.name, first.columns.size()));
  }
}

void declare(const std::vector<std::string>& names, ColumnKind kind, Schema& schema) {
  for (const std::string& name : names) {
    const std::size_t j = schema.names.find(name);
    if (schema.declared[j] && schema.columns[j].kind != kind) {
      throw OptionError(fmt::format("{} is in both --factors and --numeric", excerpt(name)));
    }
    schema.columns[j].kind = kind;
    schema.declared[j] = true;
  }
}

}  // namespace

Schema join(const std::vector<Source>& sources, const ReadOptions& options) {
  Schema schema;
  for (const Source& source : sources) {
    require_same_shape(sources.front(), source);
    schema.indices.push_back(merge(source, schema));
  }
  for (std::size_t j = 0; j < schema.columns.size(); ++j) {
    ColumnKind& kind = schema.columns[j].kind;
    if (kind != ColumnKind::row_label) kind = schema.contents[j].kind();
  }
  schema.declared.resize(schema.columns.size());
  declare(options.factors, ColumnKind::text, schema);
  declare(options.numeric, ColumnKind::number, schema);
  return schema;
}

Target::Use use_of(const Schema& schema, std::size_t column) {
  ColumnKind kind = schema.columns[column].kind;
  if (kind == ColumnKind::row_label) kind = schema.contents[column].kind();
  if (kind == ColumnKind::text) return Target::Use::factor;
  return kind == ColumnKind::date ? Target::Use::date : Target::Use::number;
}

std::vector<Target> targets_of(const Schema& schema, const std::vector<std::size_t>& chosen,
                               const std::vector<Source>& sources, std::size_t file) {
  std::vector<Target> targets;
  std::vector<std::optional<std::size_t>> places(schema.columns.size());
  for (const std::size_t j : schema.indices[file]) {
    places[j] = targets.size();
    const bool empty = schema.columns[j].kind == ColumnKind::empty;
    targets.push_back({.use = empty ? Target::Use::watch : Target::Use::skip,
                       .name = schema.columns[j].name,
                       .contents = schema.contents[j]});
  }
  for (std::size_t slot = 0; slot < chosen.size(); ++slot) {
    const std::optional<std::size_t> place = places[chosen[slot]];
    if (!place) {
      fail(sources[file].name, fmt::format("it has no column {}, which another file has",
                                           excerpt(schema.columns[chosen[slot]].name)));
    }
    targets[*place].use = use_of(schema, chosen[slot]);
    targets[*place].slot = slot;
  }
  return targets;
}

}  // namespace kernstop::table
