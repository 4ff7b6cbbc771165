#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "inference/inspector.hpp"

namespace kernstop::diagnosis {

/// In the units of the response, whatever the row's weight.
struct FittedRow {
  std::uint64_t input_row = 0;  ///< From 0, counting the rows that were dropped.
  double residual = 0;          ///< From the null model.
  double departure = 0;         ///< The part of it that the leading component fitted.
};

using RowSink = std::function<void(std::span<const FittedRow>)>;

/// Hands every row to `sink`, in order, a block at a time and from one thread at a time. The rows
/// must have been numbered, and be those of a single process.
void stream_fitted_rows(const FinishedTest& finished, const RowSink& sink);

}  // namespace kernstop::diagnosis
