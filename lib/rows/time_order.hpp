#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "rows/dataset.hpp"

namespace kernstop {

/// The rows of a single process, by series and within a series by time.
class TimeOrder {
 public:
  /// Rows that are in order already are not copied, and must outlive this object. Throws
  /// `DataError` if a time is repeated within a series.
  TimeOrder(const Context& context, const Dataset& data, std::optional<std::size_t> memory);

  const Dataset& rows() const { return sorted_ ? *sorted_ : *given_; }
  /// The whole number of usual steps, at least 1, between neighbouring rows; infinite between
  /// series.
  double steps_between(const double* earlier, const double* later) const;
  /// Any consecutive rows, copied into `buffer`.
  RawRows read(std::uint64_t first, std::size_t count, std::vector<double>& buffer) const;

 private:
  const Dataset* given_;
  std::optional<Dataset> sorted_;
  std::size_t time_;
  std::optional<std::size_t> series_;
  double step_ = 1;  ///< The median time between neighbours.
};

}  // namespace kernstop
