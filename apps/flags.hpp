#pragma once

#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "kernstop/named_options.hpp"

namespace kernstop::app {

using FlagKind = OptionInfo::Kind;

/// The flags under one heading of the help.
struct FlagGroup {
  std::string_view title;
  std::vector<OptionInfo> flags{};
};

/// As `--help` lists them.
std::string help_text(const FlagGroup& group);

inline constexpr OptionInfo quiet_flag = {"quiet", FlagKind::none, "",
                                          "no progress and no warnings", "Running"};
inline constexpr OptionInfo verbose_flag = {
    "verbose", FlagKind::none, "", "add the table of kernels and solvers, and the notes on them",
    "Output"};

/// A parsed command line.
class Flags : public NamedOptions {
 public:
  /// `arguments` starts with the command's name. Throws `OptionError` for bad usage.
  Flags(Task task, std::span<const OptionInfo> own, const std::vector<std::string>& arguments);

  /// The arguments that are not flags.
  const std::vector<std::string>& operands() const { return operands_; }
  /// The whole command, for a shell.
  const std::string& command_line() const { return command_line_; }

  /// The value of --format, which is the first of `forms` unless it is given.
  std::string format(std::initializer_list<std::string_view> forms) const;

 private:
  std::vector<std::string> operands_;
  std::string command_line_ = "kernstop";
};

/// Throws an `OptionError` unless the condition holds.
void require_usage(bool condition, const std::string& message);

}  // namespace kernstop::app
