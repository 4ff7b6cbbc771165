// Which code may include which.

#include <doctest/doctest.h>

#include <algorithm>
#include <sstream>

#include "program/run.hpp"
#include "support/files.hpp"

namespace kernstop::testing {
namespace {

namespace fs = std::filesystem;

struct Include {
  fs::path file;  ///< From the project's root.
  fs::path header;
};

std::vector<Include> includes_under(const fs::path& root, const std::string& folders) {
  std::istringstream lines(shell("cd " + word(root) + R"( && grep -rsE '^\s*#\s*include\s*["<]' )" +
                                 folders + " --include='*.[ch]pp' --include='*.[ch]'")
                               .out);
  std::vector<Include> found;
  for (std::string line; std::getline(lines, line);) {
    const std::size_t start = line.find_first_of("\"<") + 1;
    found.push_back({line.substr(0, line.find(':')),
                     line.substr(start, line.find_first_of("\">", start) - start)});
  }
  return found;
}

/// The folder of lib/ that holds the header, however the path is written; or empty.
std::string library_folder(const fs::path& root, const Include& include) {
  for (const fs::path& from : {include.file.parent_path(), fs::path("lib"), fs::path()}) {
    const fs::path path = (from / include.header).lexically_normal();
    if (*path.begin() == "lib" && fs::is_regular_file(root / path)) {
      return *std::next(path.begin());
    }
  }
  return "";
}

/// Each include that breaks the rules, as "file -> header".
std::vector<std::string> forbidden_includes(const fs::path& root) {
  std::vector<std::string> forbidden;
  const auto refuse = [&](const Include& each) {
    forbidden.push_back(each.file.string() + " -> " + each.header.string());
  };
  for (const Include& each : includes_under(root, "include apps bindings docs/examples")) {
    if (!library_folder(root, each).empty()) refuse(each);
  }
  const std::string flow = read_file(root / "lib/meson.build");
  const auto place = [&](const std::string& folder) {
    return flow.find("\nsubdir('" + folder + "')");
  };
  for (const Include& each : includes_under(root, "lib")) {
    const std::size_t own = place(*std::next(each.file.begin()));
    const std::string folder = library_folder(root, each);
    if (own == std::string::npos || (!folder.empty() && place(folder) > own)) refuse(each);
  }
  std::ranges::sort(forbidden);
  return forbidden;
}

TEST_CASE("front ends include public headers only, and the library includes with the flow") {
  REQUIRE(includes_under(source_path(""), "apps").size() > 50);
  for (const std::string& include : forbidden_includes(source_path(""))) FAIL_CHECK(include);
}

TEST_CASE("the check of includes finds each kind of breach") {
  const ScratchFolder root;
  for (const char* folder : {"lib/early", "lib/late", "apps", "bindings/r"}) {
    fs::create_directories(root.path() / folder);
  }
  root.write("lib/meson.build", "\nsubdir('early')\nsubdir('late')\n");
  root.write("lib/early/a.hpp", "#include <vector>\n#include \"late/b.hpp\"\n");
  root.write("lib/late/b.hpp", "#include \"early/a.hpp\"\n");
  root.write("apps/c.cpp", "#include \"kernstop/test.hpp\"\n#include <early/a.hpp>\n");
  root.write("bindings/r/d.cpp", "#include \"../../lib/late/b.hpp\"\n");
  CHECK(forbidden_includes(root.path()) ==
        std::vector<std::string>{"apps/c.cpp -> early/a.hpp",
                                 "bindings/r/d.cpp -> ../../lib/late/b.hpp",
                                 "lib/early/a.hpp -> late/b.hpp"});
}

}  // namespace
}  // namespace kernstop::testing
