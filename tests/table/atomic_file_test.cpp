#include "support/atomic_file.hpp"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "reading.hpp"
#include "support/files.hpp"

namespace kernstop::testing {
namespace {

namespace fs = std::filesystem;

const std::string megabyte(1 << 20, 'x');

/// A folder that holds one earlier output file.
struct Earlier {
  ScratchFolder folder;
  std::string path = folder.write("out.csv", "earlier");

  std::ptrdiff_t files() const { return std::distance(fs::directory_iterator(folder.path()), {}); }
  bool untouched() const { return files() == 1 && read_file(path) == "earlier"; }
};

/// Runs `work` in a child process and returns its wait status.
template <typename Work>
int in_child(Work work) {
  const pid_t child = ::fork();
  REQUIRE(child >= 0);
  if (child == 0) ::_exit(work());
  int status = 0;
  REQUIRE(::waitpid(child, &status, 0) == child);
  return status;
}

TEST_CASE_FIXTURE(Earlier, "an output file appears only when it is committed") {
  for (const std::string& target : {path, path + ".new"}) {
    AtomicFile file(target);
    file.write("a");
    file.write(megabyte);
    file.write("b");
    CHECK(files() == 1);
    file.commit();
    CHECK((read_file(target) == 'a' + megabyte + 'b'));
    CHECK_THROWS_AS(file.write("late"), ResourceError);
  }
  CHECK(files() == 2);
}

TEST_CASE_FIXTURE(Earlier, "an abandoned output file leaves the earlier one") {
  AtomicFile{path}.write(megabyte);
  CHECK(untouched());
}

TEST_CASE_FIXTURE(Earlier, "a kill leaves the earlier output file") {
  const int status = in_child([&] {
    AtomicFile file(path);
    file.write(megabyte);
    return std::raise(SIGKILL);
  });
  CHECK(WIFSIGNALED(status));
  CHECK(untouched());
}

TEST_CASE_FIXTURE(Earlier, "an output file that ran out of room cannot be committed") {
  const int status = in_child([&] {
    std::signal(SIGXFSZ, SIG_IGN);
    const rlimit room{1000, 1000};
    ::setrlimit(RLIMIT_FSIZE, &room);
    AtomicFile file(path);
    int failures = 0;
    try {
      file.write(megabyte);
    } catch (const ResourceError&) {
      ++failures;
    }
    try {
      file.commit();
    } catch (const ResourceError&) {
      ++failures;
    }
    return failures;
  });
  CHECK(WEXITSTATUS(status) == 2);
  CHECK(untouched());
}

TEST_CASE_FIXTURE(Earlier, "a replaced file keeps its permissions and the links to it") {
  const fs::perms mode = fs::perms::owner_read | fs::perms::owner_write;
  fs::permissions(path, mode);
  const fs::path link = folder.path() / "link";
  fs::create_symlink("out.csv", link);
  AtomicFile file(link);
  file.write("later");
  file.commit();
  CHECK(fs::is_symlink(link));
  CHECK(read_file(path) == "later");
  CHECK(fs::status(path).permissions() == mode);
}

TEST_CASE_FIXTURE(Earlier, "a pipe is written in place") {
  const std::string fifo = folder.path() / "pipe";
  REQUIRE(::mkfifo(fifo.c_str(), 0600) == 0);
  const int reader = ::open(fifo.c_str(), O_RDONLY | O_NONBLOCK);
  AtomicFile file(fifo);
  file.write("abc");
  file.commit();
  std::string received(3, '\0');
  CHECK(::read(reader, received.data(), received.size()) == 3);
  CHECK(received == "abc");
  CHECK(fs::is_fifo(fifo));
  ::close(reader);
}

TEST_CASE_FIXTURE(Earlier, "a path that cannot be written fails at once") {
  CHECK_THROWS_WITH_AS(AtomicFile(folder.path() / "absent" / "out.csv"),
                       doctest::Contains("out.csv: No such file"), ResourceError);
  CHECK_THROWS_AS(AtomicFile(folder.path()), ResourceError);
  CHECK(untouched());
}

}  // namespace
}  // namespace kernstop::testing
