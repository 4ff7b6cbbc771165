#pragma once

// The tables of kernels and solvers, as cells that the text and the report each lay out.

#include <string>
#include <string_view>
#include <vector>

#include "kernstop/compare.hpp"
#include "kernstop/fit.hpp"
#include "kernstop/test.hpp"

namespace kernstop::output {

/// The first row holds the headings.
using Cells = std::vector<std::vector<std::string>>;

/// A row for each kernel.
Cells kernel_cells(const TestResult& result);
Cells kernel_cells(const FitResult& result);

/// A row for each run on one kernel.
Cells solver_cells(const KernelComparison& kernel);

/// A row for each shortcut.
Cells shortcut_cells(const Comparison& comparison);

/// How to read those rows.
inline constexpr std::string_view shortcuts_key =
    "Each shortcut is left out in turn. Its z error is the most that it moves any kernel's z, or "
    "the normal deviate of its p.";

/// How far the default approximation is from the reference, and what the shortcuts add.
std::string accuracy_in_words(const Comparison& comparison);

/// Indented and aligned for a terminal.
std::string aligned_text(const Cells& cells);

}  // namespace kernstop::output
