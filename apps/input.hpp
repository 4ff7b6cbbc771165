#pragma once

#include "flags.hpp"
#include "kernstop/output.hpp"
#include "kernstop/table.hpp"
#include "program.hpp"

namespace kernstop::app {

/// The flags' options, with this process's progress line and its group.
Options options_for(const Flags& flags, const Process& process);

/// Opens this process's share of some files, to be read as the flags say.
Table open_table(const std::vector<std::string>& paths, const Flags& flags, const Process& process);

/// Throws `OptionError` unless the flags say what the response is.
void require_response(const Flags& flags);

/// The files on the command line, and the parts that the flags give their columns.
class Input {
 public:
  Input(const Flags& flags, const Options& options, const Process& process);

  const Variables& variables() const { return chosen_.variables; }
  RowSource& rows() { return *chosen_.rows; }

  /// How to show a result. Its notes go to standard error, and not into its text.
  const Presentation& how() const { return how_; }

  /// What the reader has to say. Every process calls it, once the rows have been read.
  ReadNotes notes() const { return table_.notes(how_.options.communicator); }

 private:
  Table table_;
  ChosenColumns chosen_;
  Presentation how_;
};

/// Writes notes to standard error, unless the flags or the process's place say not to.
void warn_unless_quiet(const Flags& flags, const Process& process,
                       const std::vector<std::string>& notes);

}  // namespace kernstop::app
