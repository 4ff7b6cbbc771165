#include "flags.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <boost/program_options/value_semantic.hpp>
#include <cctype>
#include <sstream>

#include "kernstop/error.hpp"
#include "kernstop/output.hpp"

namespace kernstop::app {
namespace {

namespace po = boost::program_options;

constexpr unsigned help_width = 100;

void describe_flags(std::span<const OptionInfo> flags, po::options_description& description) {
  for (const OptionInfo& flag : flags) {
    const std::string name(flag.name);
    const std::string help(flag.help);
    if (flag.kind == FlagKind::none) {
      description.add_options()(name.c_str(), help.c_str());
    } else {
      description.add_options()(name.c_str(),
                                po::value<std::string>()->value_name(std::string(flag.value)),
                                help.c_str());
    }
  }
}

std::vector<po::option> parse_flags(const po::options_description& known,
                                    const std::vector<std::string>& arguments) {
  try {
    // Abbreviations are off: a later flag could make one ambiguous, and break a script.
    return po::command_line_parser(std::vector(arguments.begin() + 1, arguments.end()))
        .options(known)
        .style(po::command_line_style::unix_style ^ po::command_line_style::allow_guessing)
        .run()
        .options;
  } catch (const po::error& error) {
    throw OptionError(error.what());
  }
}

/// A flag whose value was forgotten takes the next flag, which would then silently not apply.
void refuse_swallowed_flag(const po::option& option) {
  if (option.original_tokens.size() < 2) return;
  const std::string& value = option.original_tokens[1];
  require_usage(!value.starts_with("--") || std::isalpha(static_cast<unsigned char>(value[2])) == 0,
                fmt::format("--{0} needs a value, and is followed by the flag '{1}'; if that is "
                            "the value, write --{0}={2}",
                            option.string_key, value, shell_word(value)));
}

}  // namespace

std::string help_text(const FlagGroup& group) {
  po::options_description description(std::string(group.title), help_width);
  describe_flags(group.flags, description);
  std::ostringstream text;
  text << description;
  return text.str();
}

Flags::Flags(Task task, std::span<const OptionInfo> own, const std::vector<std::string>& arguments)
    : NamedOptions(task, own) {
  for (const std::string& argument : arguments) command_line_ += " " + shell_word(argument);
  po::options_description known;
  describe_flags(options_of(task), known);
  describe_flags(own, known);
  for (const po::option& option : parse_flags(known, arguments)) {
    if (option.string_key.empty()) {
      operands_.push_back(option.value.at(0));
      continue;
    }
    refuse_swallowed_flag(option);
    require_usage(!has(option.string_key),
                  fmt::format("--{} is given more than once", option.string_key));
    set(option.string_key, option.value.empty() ? "" : option.value[0]);
  }
}

std::string Flags::format(std::initializer_list<std::string_view> forms) const {
  std::string form = text("format").value_or(std::string(*forms.begin()));
  if (std::ranges::count(forms, form) == 0) {
    refuse("format", fmt::format("one of {}", fmt::join(forms.begin(), forms.end(), ", ")));
  }
  return form;
}

void require_usage(bool condition, const std::string& message) {
  if (!condition) throw OptionError(message);
}

}  // namespace kernstop::app
