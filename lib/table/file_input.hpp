#pragma once

#include <memory>
#include <optional>
#include <string>

#include "support/file.hpp"
#include "table/stream.hpp"

namespace kernstop::table {

enum class Format { text, npy };

/// An open file, and its contents decompressed and decoded.
struct Input {
  std::shared_ptr<File> file;
  Stream stream;
  Format format = Format::text;
  /// Whether the stream's bytes are the file's own, so that any of them can be read at once.
  bool random_access = false;
};

/// Tells the format from the first bytes. Those that cannot be read throw a `DataError` that says
/// how to convert them.
Input open_input(const std::string& path, const std::optional<std::string>& encoding);

}  // namespace kernstop::table
