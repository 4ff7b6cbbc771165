#include "support/atomic_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <filesystem>
#include <random>
#include <system_error>

#include "kernstop/error.hpp"
#include "support/text.hpp"

// The helpers report failure as the system calls do: by their result, with the cause in errno.

namespace kernstop {

namespace {

namespace fs = std::filesystem;

constexpr std::size_t buffer_bytes = std::size_t{1} << 16;

/// Holds back this thread's signals for the moment in which a temporary file has a name.
class SignalsHeld {
 public:
  SignalsHeld() {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &previous_);
  }
  ~SignalsHeld() { pthread_sigmask(SIG_SETMASK, &previous_, nullptr); }
  SignalsHeld(const SignalsHeld&) = delete;
  SignalsHeld& operator=(const SignalsHeld&) = delete;

 private:
  sigset_t previous_{};
};

/// The file that a path leads to, whether or not it exists yet.
fs::path follow_links(fs::path path) {
  std::error_code not_a_link;
  for (int depth = 0; depth < 40; ++depth) {
    const fs::path target = fs::read_symlink(path, not_a_link);
    if (not_a_link) break;
    path = path.parent_path() / target;
  }
  return path;
}

fs::path folder_of(const fs::path& file) {
  return file.has_parent_path() ? file.parent_path() : ".";
}

fs::path temporary_beside(const fs::path& file) {
  std::random_device random;
  return folder_of(file) / fmt::format(".kernstop-{:08x}{:08x}", random(), random());
}

int create(const fs::path& path) {
  return ::open(path.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
}

int create_nameless_beside(const fs::path& file) {
#ifdef O_TMPFILE
  const int nameless = ::open(folder_of(file).c_str(), O_RDWR | O_TMPFILE | O_CLOEXEC, 0666);
  if (nameless >= 0) return nameless;
#endif
  const SignalsHeld held;
  const fs::path temporary = temporary_beside(file);
  const int descriptor = create(temporary);
  if (descriptor >= 0) ::unlink(temporary.c_str());
  return descriptor;
}

/// Works only on a file that was made with O_TMPFILE.
bool give_name(int descriptor, const fs::path& name) {
  const std::string self = fmt::format("/proc/self/fd/{}", descriptor);
  return ::linkat(AT_FDCWD, self.c_str(), AT_FDCWD, name.c_str(), AT_SYMLINK_FOLLOW) == 0;
}

bool write_all(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) return false;
    if (count > 0) bytes.remove_prefix(count);
  }
  return true;
}

bool copy_to(int descriptor, const fs::path& name) {
  std::string block(buffer_bytes, '\0');
  const int copy = create(name);
  if (copy < 0) return false;
  ssize_t count = 0;
  for (off_t offset = 0; (count = ::pread(descriptor, block.data(), block.size(), offset)) > 0;
       offset += count) {
    if (!write_all(copy, std::string_view(block).substr(0, count))) break;
  }
  const bool written = count == 0 && ::fsync(copy) == 0;
  return ::close(copy) == 0 && written;
}

/// Standard output or standard error, if that is the file, as with /dev/stdout.
int standard_stream(const struct stat& file) {
  for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) {
    struct stat status {};
    if (::fstat(stream, &status) == 0 && status.st_dev == file.st_dev &&
        status.st_ino == file.st_ino) {
      return stream;
    }
  }
  return -1;
}

}  // namespace

AtomicFile::AtomicFile(std::string path) : path_(std::move(path)) {
  struct stat status {};
  const bool exists = ::stat(path_.c_str(), &status) == 0;
  if (path_ != "-" && !exists && (errno != ENOENT || path_.empty())) fail();
  const int stream = path_ == "-" ? STDOUT_FILENO : exists ? standard_stream(status) : -1;
  if (stream >= 0) {
    descriptor_ = ::fcntl(stream, F_DUPFD_CLOEXEC, 0);
  } else if (exists && !S_ISREG(status.st_mode)) {
    descriptor_ = ::open(path_.c_str(), O_WRONLY | O_CLOEXEC);
  } else if (!exists || ::access(path_.c_str(), W_OK) == 0) {
    destination_ = follow_links(path_);
    descriptor_ = create_nameless_beside(destination_);
  }
  if (descriptor_ < 0) fail();
}

AtomicFile::~AtomicFile() {
  close();
}

void AtomicFile::write(std::string_view bytes) {
  if (descriptor_ >= 0 && buffer_.size() + bytes.size() <= buffer_bytes) {
    buffer_ += bytes;
    return;
  }
  flush();
  if (!write_all(descriptor_, bytes)) fail();
}

void AtomicFile::commit() {
  flush();
  if (!destination_.empty()) publish();
  close();
}

void AtomicFile::flush() {
  if (!write_all(descriptor_, buffer_)) fail();
  buffer_.clear();
}

void AtomicFile::publish() {
  if (::fsync(descriptor_) != 0) fail();
  if (give_name(descriptor_, destination_)) return;

  // A link cannot replace a file, and a rename needs a name to start from.
  const SignalsHeld held;
  const fs::path temporary = temporary_beside(destination_);
  if (give_name(descriptor_, temporary) || copy_to(descriptor_, temporary)) {
    if (struct stat earlier{}; ::stat(destination_.c_str(), &earlier) == 0) {
      ::chmod(temporary.c_str(), earlier.st_mode & 0777);
    }
    if (::rename(temporary.c_str(), destination_.c_str()) == 0) return;
  }
  const int cause = errno;
  ::unlink(temporary.c_str());
  errno = cause;
  fail();
}

void AtomicFile::close() {
  if (descriptor_ >= 0) ::close(descriptor_);
  descriptor_ = -1;
}

// Closing makes sure that a file which has lost bytes can never be committed.
void AtomicFile::fail() {
  const std::string cause = std::generic_category().message(errno);
  close();
  throw ResourceError(fmt::format("cannot write {}: {}",
                                  path_ == "-" ? "standard output" : printable(path_), cause));
}

}  // namespace kernstop
