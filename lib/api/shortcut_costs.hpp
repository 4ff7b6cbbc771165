#pragma once

#include <vector>

#include "kernstop/compare.hpp"
#include "rows/dataset.hpp"

namespace kernstop {

/// Tests the one response with all the context's shortcuts, and again without each that applies.
std::vector<ShortcutCost> measure_shortcuts(const Context& context, const Dataset& data,
                                            const Options& options);

}  // namespace kernstop
