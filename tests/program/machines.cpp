// Settings of real machines that have hung the program, or changed its answer.

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <sstream>

#include "program/run.hpp"
#include "support/files.hpp"

namespace kernstop::testing {
namespace {

/// A test of generated rows. A run that hangs ends with status 124.
struct GeneratedTest {
  GeneratedTest(int rows, const std::string& flags) {
    const std::string file = word(folder.path() / "rows.csv");
    REQUIRE(program(fmt::format("generate --rows {} --dimension 2 --amplitude 0 --output {}", rows,
                                file))
                .status == 0);
    command = fmt::format(
        "timeout 60 kernstop test {} --response y --null linear --kernel gaussian --format json {}",
        file, flags);
    expected = shell(command).json();
  }

  /// `setting` goes before the command, and `flags` after it.
  Run under(const std::string& setting, const std::string& flags = "") const {
    return shell(fmt::format("{} {} {}", setting, command, flags));
  }

  void check(const Run& run) const {
    INFO(run.err);
    REQUIRE(run.status == 0);
    CHECK(run.json()["p_value"].get<double>() ==
          doctest::Approx(expected["p_value"].get<double>()).epsilon(1e-9));
  }

  ScratchFolder folder;
  std::string command;
  nlohmann::json expected;
};

/// Where `./dev test` has unpacked one of OpenBLAS's builds, or nothing.
std::string openblas_folder(const std::string& build) {
  return shell(fmt::format("ls -d {}/../other-blas/usr/lib/*/openblas-{} | tr -d '\\n'",
                           word(KERNSTOP_PROGRAM_DIR), build))
      .out;
}

/// AddressSanitizer reserves terabytes.
bool needs_vast_address_space() {
#ifdef __SANITIZE_ADDRESS__
  return true;
#else
  return false;
#endif
}

void check_address_space_limits(const std::string& environment) {
  const GeneratedTest test(40000, "--threads 2");
  for (const char* limit : {"-v 150000", "-v 350000", "-d 350000", "-v 480000"}) {
    CAPTURE(limit);
    const Run run = test.under(fmt::format("ulimit {}; {} OMP_NUM_THREADS=2", limit, environment));
    if (run.status == 0) {
      test.check(run);
    } else {
      CHECK(run.status == 1);
      CHECK(mentions(run.err, "memory"));
    }
  }
  // The refusal's two pieces of advice.
  test.check(test.under("ulimit -v 400000; OMP_NUM_THREADS=1 " + environment));
  test.check(test.under("ulimit -v 2000000; OMP_NUM_THREADS=2 " + environment));
}

TEST_CASE("the exact solver finishes under every setting of OpenMP") {
  const GeneratedTest test(1200, "--solver exact --threads 2");
  for (const char* setting : {"OMP_THREAD_LIMIT=1", "OMP_DYNAMIC=true", "OMP_MAX_ACTIVE_LEVELS=0",
                              "OMP_NUM_THREADS=1", "OMP_PROC_BIND=true"}) {
    CAPTURE(setting);
    test.check(test.under(setting));
  }
}

TEST_CASE("a limit on address space gives the result or a refusal" *
          doctest::skip(needs_vast_address_space())) {
  check_address_space_limits("");
}

TEST_CASE("OpenBLAS's other builds give one answer every time, also inside a host" *
          doctest::skip(openblas_folder("serial").empty() || openblas_folder("pthread").empty())) {
  const GeneratedTest test(40000, "--threads 2");
  for (const std::string build : {"serial", "pthread"}) {
    CAPTURE(build);
    const std::string setting = "LD_LIBRARY_PATH=" + word(openblas_folder(build));
    REQUIRE(mentions(shell(setting + " ldd \"$(command -v kernstop)\"").out, "openblas-" + build));
    const Run first = test.under(setting);
    test.check(first);
    for (int i = 0; i < 15; ++i) CHECK(test.under(setting).out == first.out);
    if (!needs_vast_address_space()) check_address_space_limits(setting);
    const Run host = shell(fmt::format("{} timeout 600 {}/../tests/system/host-tests", setting,
                                       word(KERNSTOP_PROGRAM_DIR)));
    INFO(host.out);
    CHECK(host.status == 0);
  }
}

TEST_CASE("a flag that an empty shell variable leaves with no value is bad usage") {
  std::istringstream flags(
      shell("kernstop test --help | awk '/^  --[^ ]+ [^ ]/ { print $1 }'").out);
  int count = 0;
  for (std::string flag; flags >> flag; ++count) {
    const Run run = program(fmt::format("test absent.csv {} $UNSET --fail-below=0.05", flag));
    INFO(run.err);
    CHECK(run.status == 2);
    CHECK(mentions(run.err, flag + " needs a value"));
  }
  CHECK(count > 40);
}

TEST_CASE("without Linux's own calls the result is the same, and no file is left behind") {
  const GeneratedTest test(300000, "");
  const ScratchFolder folder;
  const std::string setting = "export KERNSTOP_POSIX_ONLY=1 TMPDIR=" + word(folder.path()) + ";";
  CHECK(test.under(setting, "--memory 64K").json() == test.expected);

  const std::string rows = "kernstop generate --rows 300000 --dimension 2 --amplitude 0";
  const std::string copy = folder.write("copy.csv", "to be replaced");
  REQUIRE(shell(setting + rows + " --output " + word(copy)).status == 0);
  CHECK((read_file(copy) == read_file(test.folder.path() / "rows.csv")));
  CHECK(shell("ls -A " + word(folder.path())).out == "copy.csv\n");

  const std::string piped = " | kernstop test - --response y --null linear --kernel gaussian";
  CHECK(shell(setting + rows + piped + " --format json").json()["p_value"] ==
        test.expected["p_value"]);
}

}  // namespace
}  // namespace kernstop::testing
