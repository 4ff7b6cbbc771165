#pragma once

// Which notes a reader sees, and where.

#include <span>
#include <string>
#include <vector>

#include "kernstop/output.hpp"

namespace kernstop::output {

/// The notes of any result, respelled. Those about solvers are left out unless `how.verbose`.
std::vector<Remark> remarks_from(std::span<const std::string> notes,
                                 std::span<const std::string> codes, const Presentation& how);

/// The same with none left out, for a result whose subject is the solvers.
std::vector<Remark> all_remarks(std::span<const std::string> notes,
                                std::span<const std::string> codes, Presentation how);

/// Why each response that was not tested was not.
std::vector<Remark> untested_remarks(const TestResults& results, const Presentation& how);

/// What follows a result's text: the columns left out, and the notes not yet shown.
std::string closing_text(std::span<const Remark> remarks, const Presentation& how);

}  // namespace kernstop::output
