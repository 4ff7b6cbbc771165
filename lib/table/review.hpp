#pragma once

// What only the whole of a column can show.

#include "table/selection.hpp"

namespace kernstop::table {

/// Adds notes about a column that has been read, or throws `DataError` if it was misjudged.
/// `is_declared` is whether its kind was given, by the user or by a type.
void review_column(const Target& target, const Levels& levels, bool is_declared, Notes& notes);

}  // namespace kernstop::table
