#pragma once

#include <string>
#include <vector>

#include "table/text/header.hpp"

namespace kernstop::table {

/// Takes in a row of units, of descriptions, or of names under the headings of groups.
void join_header_row(std::vector<std::string> lower, Header& header);

}  // namespace kernstop::table
