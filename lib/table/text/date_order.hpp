#pragma once

#include <span>

#include "table/source.hpp"

namespace kernstop::table {

/// Where the first rows of a text file leave the order of day and month open in a column that is to
/// be read, looks further for a row that settles it. `targets` has one for each column of the file.
void settle_date_orders(Source& source, std::span<const Target> targets,
                        const ReadOptions& options);

}  // namespace kernstop::table
