// Writes the man page or the bash completion, at build time, from the commands' own flag tables.

#include <fmt/format.h>

#include <boost/algorithm/string/case_conv.hpp>
#include <cstdio>
#include <string>
#include <string_view>

#include "command.hpp"
#include "kernstop/output.hpp"

namespace kernstop::app {
namespace {

/// Text that roff will set as it is.
std::string roff(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    if (c == '.' && (escaped.empty() || escaped.back() == '\n')) escaped += "\\&";
    switch (c) {
      case '\\':
        escaped += "\\e";
        break;
      case '-':
        escaped += "\\-";
        break;
      case '\'':
        escaped += "\\(aq";
        break;
      case '`':
        escaped += "\\(ga";
        break;
      case '^':
        escaped += "\\(ha";
        break;
      case '~':
        escaped += "\\(ti";
        break;
      default:
        escaped += c;
    }
  }
  return escaped;
}

std::string man_section(const Command& command) {
  std::string text = fmt::format(".SH KERNSTOP {}\n.B kernstop {}\n{}\n.PP\nUse it to {}.\n",
                                 boost::to_upper_copy(std::string(command.name)), command.name,
                                 roff(command.usage), roff(command.summary));
  for (const FlagGroup& group : flag_groups(command)) {
    text += fmt::format(".SS {}\n", roff(group.title));
    for (const OptionInfo& flag : group.flags) {
      text += fmt::format(".TP\n\\fB\\-\\-{}\\fR \\fI{}\\fR\n{}\n", roff(flag.name),
                          roff(flag.value), roff(flag.help));
    }
  }
  return text + fmt::format(".SS Examples\n.EX\n{}.EE\n", roff(command.examples));
}

std::string man_page() {
  std::string text =
      ".TH KERNSTOP 1 \"\" \"kernstop " + std::string(version()) + R"(" "User Commands"
.nh
.ad l
.SH NAME
kernstop \- test whether a model misses structure in a response
.SH SYNOPSIS
.B kernstop
.I COMMAND
[options]
.br
.B kernstop
.RI [ COMMAND ]
.B \-\-help
.br
.B kernstop \-\-version
.SH DESCRIPTION
Fits a null model to a table, runs kernel gradient descent on the residuals, stops it early, and
asks whether the fit is larger than noise would give.
The method is from Meimei Liu and Guang Cheng,
.IR "Early Stopping for Nonparametric Testing" .
.PP
A file named \- is standard input.
Results go to standard output, and warnings and progress to standard error.
.PP
.BR kernstop\-mpi ,
where it is installed, takes the same options and shares the rows among MPI processes.
.SH COMMANDS
)";
  for (const Command* command : all_commands()) {
    text += fmt::format(".TP\n.B {}\n{}\n", command->name, roff(command->summary));
  }
  for (const Command* command : all_commands()) text += man_section(*command);
  return text + R"(.SH EXIT STATUS
.TP
.B 0
The command ran, whatever the p-value.
.TP
.B 1
Bad data, or a computation that failed.
.TP
.B 2
Bad usage.
.TP
.B 3
The condition of \-\-fail\-below, \-\-fail\-above or \-\-check was met.
)";
}

std::string completion() {
  std::string names;
  std::string cases;
  for (const Command* command : all_commands()) {
    std::string all;
    std::string without_files;
    for (const FlagGroup& group : flag_groups(*command)) {
      for (const OptionInfo& flag : group.flags) {
        const std::string_view value = flag.value;
        all += fmt::format(" --{}", flag.name);
        const bool is_path = value.starts_with("FILE") || value == "DIR" || value == "FOLDER";
        if (!value.empty() && !is_path) without_files += fmt::format(" --{}", flag.name);
      }
    }
    names += fmt::format("{} ", command->name);
    cases += fmt::format("    {})\n      flags='--help{}'\n      plain='{} '\n      ;;\n",
                         command->name, all, without_files);
  }
  return fmt::format(R"sh(# bash completion for kernstop

_kernstop() {{
  # `plain` lists the flags whose value is not a path.
  local word=${{COMP_WORDS[COMP_CWORD]}} flags='' plain=''
  COMPREPLY=()
  if ((COMP_CWORD == 1)); then
    mapfile -t COMPREPLY < <(compgen -W '{}--help --version' -- "$word")
    return
  fi
  case ${{COMP_WORDS[1]}} in
{}  esac
  if [[ $plain == *" ${{COMP_WORDS[COMP_CWORD - 1]}} "* ]]; then
    compopt +o default 2>/dev/null
  elif [[ $word == -* ]]; then
    mapfile -t COMPREPLY < <(compgen -W "$flags" -- "$word")
  fi
}}

complete -o default -F _kernstop kernstop
)sh",
                     names, cases);
}

}  // namespace
}  // namespace kernstop::app

int main(int argc, char** argv) {
  const std::string_view wanted = argc == 2 ? argv[1] : "";
  if (wanted != "man" && wanted != "bash") {
    std::fputs("usage: write-manual man|bash\n", stderr);
    return 2;
  }
  const std::string text =
      wanted == "man" ? kernstop::app::man_page() : kernstop::app::completion();
  return std::fputs(text.c_str(), stdout) < 0 || std::fflush(stdout) != 0 ? 1 : 0;
}
