#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "flags.hpp"
#include "kernstop/options.hpp"
#include "program.hpp"

namespace kernstop::app {

/// The flags that give columns their parts.
FlagGroup column_flags();

/// The files on the command line, and the parts that the flags give their columns.
class Input {
 public:
  Input(const Flags& flags, const Options& options, const Process& process);

  const Options& options() const { return options_; }
  const Variables& variables() const { return variables_; }
  RowSource& rows() { return *rows_; }

  /// The columns that play no part.
  const std::vector<std::string>& unused_columns() const { return unused_; }
  /// A line of text output that names them; empty if there are none.
  std::string unused_line() const;

  /// The columns that hold dates, which are read as seconds since 1970.
  std::vector<std::string> date_columns() const;

  /// Puts the reader's notes before the library's. Every process calls it, once the rows have been
  /// read.
  void add_notes_to(std::vector<std::string>& notes);

 private:
  Options options_;
  Table table_;
  Variables variables_;
  std::vector<std::string> unused_;
  std::unique_ptr<RowSource> rows_;
  std::optional<std::vector<std::string>> notes_;
};

/// Writes notes to standard error, unless the flags or the process's place say not to.
void warn_unless_quiet(const Flags& flags, const Process& process,
                       const std::vector<std::string>& notes);

}  // namespace kernstop::app
