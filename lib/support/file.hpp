#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace kernstop {

/// The bytes from `begin` up to `end`.
struct ByteRange {
  std::uint64_t begin = 0;
  std::uint64_t end = 0;
};

/// A file open for reading; "-" is standard input. Failures throw `DataError`.
class File {
 public:
  explicit File(const std::string& path);
  /// An empty temporary file that holds something of `name`'s, and vanishes when it is closed.
  struct Temporary {};
  File(Temporary, std::string name);
  ~File();
  File(const File&) = delete;
  File& operator=(const File&) = delete;

  /// As messages show it.
  const std::string& name() const { return name_; }

  /// Known for a file that can be opened again and read at any offset, and not for a pipe.
  std::optional<std::uint64_t> size() const { return size_; }

  /// Reads the next bytes and returns their number, which is 0 only at the end.
  std::size_t read(std::span<char> into);

  /// Fills `into` from the given offset. Threads may call it at once.
  void read_at(std::uint64_t offset, std::span<char> into) const;

  /// For a temporary file. Throws `ResourceError` if there is no room.
  void append(std::span<const char> bytes);

 private:
  std::string name_;
  int descriptor_;
  std::optional<std::uint64_t> size_;
};

/// Throws a `DataError` about a file, or about one of its lines.
[[noreturn]] void fail(std::string_view file, std::string_view problem);
[[noreturn]] void fail(std::string_view file, std::uint64_t line, std::string_view problem);

}  // namespace kernstop
