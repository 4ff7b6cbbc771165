#pragma once

#include <memory>
#include <string>
#include <vector>

#include "interpreter.hpp"
#include "kernstop/table.hpp"

namespace kernstop::python {

/// One reading of a `kernstop._sources.Source`: files, an Arrow stream, or columns in memory. It is
/// made and destroyed with the GIL, and used without.
class PythonSource {
 public:
  explicit PythonSource(nb::object source);

  /// The table must not outlive this.
  Table open(const ReadOptions& reading);

  /// Tells the source which of the table's columns are in `rows`, so that it can skip the others.
  void narrow(const Table& table, const RowSource& rows, const std::vector<std::string>& watched);

  /// With the GIL: raises what the source raised inside an Arrow stream, if anything.
  void raise_failure() const { source_.attr("raise_failure")(); }

 private:
  nb::object source_;
  std::vector<std::string> paths_;
  nb::object capsule_;
  ArrowArrayStream* stream_ = nullptr;
  std::unique_ptr<RowSource> rows_;
};

}  // namespace kernstop::python
