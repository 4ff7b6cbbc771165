// The examples, the commands and the C++ in the manual, the man page and the completion.

#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <iterator>
#include <map>
#include <set>
#include <sstream>

#include "program/ranks.hpp"
#include "program/run.hpp"
#include "support/files.hpp"

namespace kernstop::testing {
namespace {

const std::filesystem::path program_folder = KERNSTOP_PROGRAM_DIR;

std::string output_of(const std::string& line) {
  const Run run = shell(line);
  INFO(line, "\n", run.err);
  REQUIRE(run.status == 0);
  return run.out;
}

/// A scratch folder in which paths that start with docs/ work, as they do in a checkout.
class ReadersFolder {
 public:
  ReadersFolder() {
    std::filesystem::create_directory_symlink(source_path("docs"), folder_.path() / "docs");
  }

  std::string output(const std::string& line) const {
    return output_of("cd " + word(folder_.path()) + " && " + line);
  }

 private:
  ScratchFolder folder_;
};

double number_after(const std::string& text, const std::string& lead) {
  REQUIRE(mentions(text, lead));
  return std::stod(text.substr(text.find(lead) + lead.size()));
}

std::set<std::string> words_of(const std::string& text) {
  std::istringstream stream(text);
  return {std::istream_iterator<std::string>(stream), {}};
}

std::set<std::string> files_matching(const std::string& patterns) {
  return words_of(output_of("cd " + word(source_path(".")) + " && ls " + patterns));
}

std::vector<std::string> split(const std::string& text, const std::string& separator) {
  std::vector<std::string> parts;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    parts.push_back(text.substr(start, end - start));
    start = end + separator.size();
  }
  return parts;
}

/// The verdicts in some output, in order, without their p-values.
std::vector<std::string> verdicts_in(const std::string& text) {
  std::vector<std::string> verdicts;
  for (const std::string& line : split(text, "\n")) {
    if (line.starts_with("Verdict:"))
      verdicts.push_back(line.substr(13, line.find(" at the") - 13));
  }
  return verdicts;
}

/// Last digits differ from machine to machine, and with them exponents and alignment.
std::string without_numbers(std::string text) {
  std::erase_if(text, [](char c) {
    return std::string_view("0123456789.e+- ").find(c) != std::string_view::npos;
  });
  return text;
}

std::string unindented(const std::string& code) {
  std::string result = "\n";
  for (const std::string& line : split(code, "\n")) {
    const std::size_t start = line.find_first_not_of(' ');
    if (start != std::string::npos) result += line.substr(start) + '\n';
  }
  return result;
}

struct Block {
  std::string language;
  std::string text;
};

/// The fenced blocks of every page of the manual, in order.
std::map<std::string, std::vector<Block>> blocks_by_page() {
  std::map<std::string, std::vector<Block>> pages;
  for (const std::string& page : files_matching("README.md docs/*.md docs/*/*.md")) {
    std::vector<Block>& blocks = pages[page];
    bool is_inside = false;
    for (const std::string& line : split(read_file(source_path(page)), "\n")) {
      if (mentions(line, "```")) {
        is_inside = !is_inside;
        if (is_inside) blocks.push_back({line.substr(3), ""});
      } else if (is_inside) {
        blocks.back().text += line + '\n';
      }
    }
  }
  return pages;
}

/// Blocks that build or install are too slow for here. Each is known by a command in it.
bool is_left_to_a_slower_check(const Block& block) {
  constexpr std::array commands = {
      "./dev demo",           // ./dev check debian
      "./dev package",        // ./dev check install, python and r
      "meson install",        // ./dev check install
      "pkg-config",           // ./dev check install
      "pip install",          // ./dev check python
      "remotes::install_git"  // ./dev check r
  };
  return std::ranges::any_of(commands, [&](const char* c) { return mentions(block.text, c); });
}

/// mpirun gets the tests' settings and stands in for Slurm, and the paper's studies are made small.
void run_script(const ReadersFolder& place, const std::string& script) {
  if (mpi_is_absent() && mentions(script, "kernstop-mpi")) return;
  const std::string stand_ins = "mpirun() { " + mpirun + R"( "$@"; }
    srun() { mpirun -n 2 "${@:2}"; }
    SLURM_CPUS_PER_TASK=1
    kernstop() {
      [[ $1 != simulate ]] || set -- "$@" --rows 60,120 --replications 2 --bandwidth 0.25
      command kernstop "$@"
    }
  )";
  place.output("bash -euo pipefail -c " + word(stand_ins + script));
}

void check_transcript(const ReadersFolder& place, const std::string& shown) {
  std::string printed;
  for (const std::string& line : split(shown, "\n")) {
    if (line.starts_with("$ ")) printed += line + '\n' + place.output(line.substr(2));
  }
  if (without_numbers(printed) != without_numbers(shown))
    FAIL_CHECK("run ./dev outputs, since this now prints:\n" << printed);
}

TEST_CASE("the C++ examples find what they plant") {
  const ReadersFolder place;
  std::map<std::string, std::string> printed;
  for (const std::filesystem::path source : files_matching("docs/examples/*.cpp")) {
    const std::string name = source.stem();
    if (name == "ranks" && mpi_is_absent()) continue;
    printed[name] = place.output((name == "ranks" ? mpirun + " -n 2 " : "") +
                                 word(program_folder / "../docs/examples" / name));
  }
  using Verdicts = std::vector<std::string>;
  CHECK(verdicts_in(printed["lack_of_fit"]) == Verdicts{"rejected", "not rejected"});
  CHECK(verdicts_in(printed["streaming"]) == Verdicts{"rejected"});
  CHECK(verdicts_in(printed["formula"]) == Verdicts{"rejected"});
  CHECK(number_after(printed["own_kernel"], "daily kernel:   p = ") < 1e-6);
  CHECK(number_after(printed["kernel_pca"], "Eigenvalues") > 100);
  CHECK(number_after(printed["kernel_pca"], "error in the product: ") < 0.001);
  CHECK(number_after(printed["against_exact"], "error in z: ") < 0.01);
  CHECK(number_after(printed["fit"], "largest error: ") < 0.15);
  if (mpi_is_absent()) return;
  CHECK(verdicts_in(printed["ranks"]) == Verdicts{"rejected"});
  CHECK(number_after(printed["ranks"], "Rows:") == 1000);
}

TEST_CASE("the commands in the manual run as written, and print what is shown") {
  for (const auto& page : blocks_by_page()) {
    INFO(page.first);
    const ReadersFolder place;
    for (const Block& block : page.second) {
      if (block.language == "console") check_transcript(place, block.text);
      if (block.language == "sh" && !is_left_to_a_slower_check(block))
        run_script(place, block.text);
    }
  }
}

TEST_CASE("the C++ in the manual is taken from an example or a test") {
  std::vector<std::string> sources;
  for (const std::string& file : files_matching("docs/examples/*.cpp tests/library/own_model.cpp"))
    sources.push_back(unindented(read_file(source_path(file))));
  for (const auto& [page, blocks] : blocks_by_page()) {
    for (const Block& block : blocks) {
      if (block.language != "cpp") continue;
      // A blank line may stand for code that is left out.
      const auto has_block = [&](const std::string& source) {
        return std::ranges::all_of(split(block.text, "\n\n"), [&](const std::string& paragraph) {
          return mentions(source, unindented(paragraph));
        });
      };
      if (std::ranges::none_of(sources, has_block))
        FAIL_CHECK("no source has this from " << page << ":\n" << block.text);
    }
  }
}

TEST_CASE("every block in the manual is of a kind that some test runs") {
  // tests/python/test_manual.py and tests/r/test-manual.R also check the text that follows code.
  const std::set<std::string> packages = {"python", "r"};
  const std::set<std::string> here = {"console", "sh", "cpp"};
  for (const auto& [page, blocks] : blocks_by_page()) {
    // tests/install/consume builds from the first of each.
    std::set<std::string> recipes;
    if (page == "docs/install.md") recipes = {"cmake", "meson", "ini"};
    std::string previous;
    for (const auto& [language, text] : blocks) {
      const bool is_run = here.contains(language) || packages.contains(language) ||
                          (language == "text" && packages.contains(previous)) ||
                          recipes.erase(language) == 1;
      if (!is_run) FAIL_CHECK("no test runs this from " << page << ":\n" << text);
      previous = language;
    }
  }
}

TEST_CASE("the man page and the completion have each command's flags") {
  const auto complete = [](const std::string& words) {
    return words_of(output_of(
        "bash -c " +
        word("source " + word(program_folder / "manual/kernstop") + "; COMP_WORDS=(kernstop " +
             words + "); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _kernstop; echo ${COMPREPLY[@]}")));
  };
  CHECK(complete("te") == std::set<std::string>{"test"});
  CHECK(complete("test --seed --").empty());
  const std::string manual =
      output_of("sed 's/\\\\-/-/g' " + word(program_folder / "manual/kernstop.1"));
  const std::set<std::string> commands =
      words_of(output_of("kernstop --help | awk '/^  [a-z]/ { print $1 }'"));
  CHECK(commands.contains("compare"));
  for (const std::string& command : commands) {
    std::set<std::string> flags =
        words_of(output_of("kernstop " + command + " --help | awk '/^  --/ { print $1 }'"));
    const std::size_t start = manual.find(".B kernstop " + command);
    REQUIRE(start != std::string::npos);
    const std::string section = manual.substr(start, manual.find("\n.SH", start) - start);
    for (const std::string& flag : flags) CHECK(mentions(section, "\\fB" + flag + "\\fR"));
    flags.insert("--help");
    CHECK(complete(command + " --") == flags);
  }
}

}  // namespace
}  // namespace kernstop::testing
