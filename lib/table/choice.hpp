#pragma once

#include <string>
#include <vector>

#include "kernstop/rows.hpp"
#include "table/schema.hpp"

namespace kernstop::table {

/// The parts that a user's words give to a table's columns.
struct Choice {
  Variables variables{};
  /// The columns to read, once each.
  std::vector<Target> targets{};
  std::vector<std::string> unused{};
  Notes notes{};
};

/// As `Table::choose` describes.
Choice choose_columns(const Schema& schema, const Variables& words);

}  // namespace kernstop::table
