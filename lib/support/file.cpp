#include "support/file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <utility>

#include "kernstop/error.hpp"
#include "support/platform.hpp"
#include "support/text.hpp"

namespace kernstop {

namespace {

[[noreturn]] void fail_to_read(std::string_view file) {
  fail(file, "cannot be read: " + std::generic_category().message(errno));
}

[[noreturn]] void fail_to_spool(std::string_view file) {
  const std::string cause = std::generic_category().message(errno);
  throw ResourceError(
      fmt::format("{}: reading it takes a temporary file in {}, which cannot be written ({}); set "
                  "TMPDIR to a folder with room",
                  file, printable(platform::temporary_folder()), cause));
}

}  // namespace

File::File(const std::string& path)
    : name_(path == "-" ? "standard input" : printable(path)),
      descriptor_(path == "-" ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                              : ::open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  struct stat status {};
  if (descriptor_ < 0 || ::fstat(descriptor_, &status) != 0) fail_to_read(name_);
  if (S_ISREG(status.st_mode) && path != "-") size_ = status.st_size;
  if (S_ISFIFO(status.st_mode)) platform::deepen_pipe(descriptor_);
}

File::File(Temporary, std::string name)
    : name_(std::move(name)),
      descriptor_(platform::open_nameless(platform::temporary_folder(), 0600)),
      size_(0) {
  if (descriptor_ < 0) fail_to_spool(name_);
}

File::~File() {
  ::close(descriptor_);
}

std::size_t File::read(std::span<char> into) {
  while (true) {
    const ssize_t count = ::read(descriptor_, into.data(), into.size());
    if (count >= 0) return count;
    if (errno != EINTR) fail_to_read(name_);
  }
}

void File::read_at(std::uint64_t offset, std::span<char> into) const {
  while (!into.empty()) {
    const ssize_t count = ::pread(descriptor_, into.data(), into.size(), offset);
    if (count == 0) fail(name_, "the file was cut short while it was being read");
    if (count > 0) {
      into = into.subspan(count);
      offset += count;
    } else if (errno != EINTR) {
      fail_to_read(name_);
    }
  }
}

void File::append(std::span<const char> bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor_, bytes.data(), bytes.size());
    if (count >= 0) {
      bytes = bytes.subspan(count);
      size_ = size_.value_or(0) + count;
    } else if (errno != EINTR) {
      fail_to_spool(name_);
    }
  }
}

void fail(std::string_view file, std::string_view problem) {
  throw DataError(fmt::format("{}: {}", file, problem));
}

void fail(std::string_view file, std::uint64_t line, std::string_view problem) {
  fail(fmt::format("{}, line {}", file, line), problem);
}

}  // namespace kernstop
