// What the calls beyond POSIX promise, and so what their fallbacks must do too.

#include "support/platform.hpp"

#include <doctest/doctest.h>
#include <unistd.h>

#include <cmath>
#include <filesystem>
#include <numbers>

#include "support/files.hpp"

using namespace kernstop;

TEST_CASE("a nameless file holds its contents, and is in no folder unless it is given a name") {
  const testing::ScratchFolder folder;
  const int descriptor = platform::open_nameless(folder.path(), 0600);
  REQUIRE(descriptor >= 0);
  CHECK(write(descriptor, "rows", 4) == 4);
  std::string contents(4, ' ');
  CHECK(pread(descriptor, contents.data(), 4, 0) == 4);
  CHECK(contents == "rows");
  CHECK(std::filesystem::is_empty(folder.path()));

  const bool is_named = platform::give_name(descriptor, folder.path() / "named");
  close(descriptor);
  CHECK(std::filesystem::is_empty(folder.path()) == !is_named);
  if (is_named) CHECK(testing::read_file(folder.path() / "named") == "rows");
  CHECK(platform::open_nameless(folder.path() / "absent", 0600) == -1);
}

TEST_CASE("a search finds the first place, also past a NUL") {
  using namespace std::string_view_literals;
  constexpr auto text = "<c><f\0<f>1</f><f>"sv;
  CHECK(platform::search(text, "<c>") == 0);
  CHECK(platform::search(text, "<f>") == 6);
  CHECK(platform::search(text, "<f>2") == text.npos);
}

TEST_CASE("the logarithm of the gamma function has its known values") {
  CHECK(platform::log_gamma(1) == 0);
  CHECK(std::abs(platform::log_gamma(0.5) - std::log(std::numbers::pi) / 2) < 1e-15);
  CHECK(std::abs(platform::log_gamma(11) - std::log(3628800.0)) < 1e-14);
}

TEST_CASE("the process knows what it has loaded, and what it has room for") {
  CHECK(platform::loaded_symbol("omp_get_max_threads") != nullptr);
  CHECK(platform::loaded_symbol("kernstop_has_no_such_function") == nullptr);
  CHECK(platform::can_map(std::size_t{1} << 20));
  CHECK_FALSE(platform::can_map(std::size_t{1} << 62));
}
