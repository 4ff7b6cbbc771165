#include "table/text/chunks.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "table/table_limits.hpp"
#include "table/text/records.hpp"

namespace kernstop::table {

namespace {

constexpr std::size_t last_lines_bytes = std::size_t{1} << 16;

/// Where the last lines start, empty ones not counted. More text can only move that later.
std::size_t start_of_last_lines(std::string_view text) {
  constexpr std::size_t most_lines = 32;
  const std::size_t least = text.size() - std::min(text.size(), last_lines_bytes);
  std::size_t start = text.size();
  bool is_filled = false;
  for (std::size_t at = text.size(), lines = 0; lines < most_lines && at-- > least;) {
    const char c = text[at];
    is_filled |=
        static_cast<unsigned char>(c) > ' ' && c != ',' && c != ';' && c != '|' && c != '"';
    if (at > 0 && text[at - 1] != '\n' && (text[at - 1] != '\r' || c == '\n')) continue;
    start = at;
    if (std::exchange(is_filled, false)) ++lines;
  }
  return start;
}

}  // namespace

std::uint64_t find_last_lines(const File& file, std::uint64_t first_row) {
  const std::uint64_t size = file.size().value_or(0);
  std::string text(std::min<std::uint64_t>(size - first_row, last_lines_bytes + 1), '\0');
  file.read_at(size - text.size(), text);
  return size - text.size() + start_of_last_lines(text);
}

std::uint64_t next_line_start(const File& file, std::uint64_t offset) {
  const std::uint64_t size = file.size().value_or(0);
  if (offset == 0) return 0;
  std::array<char, 1024> block;
  std::uint64_t at = offset - 1;
  // Blocks overlap by a byte, so that a CRLF is always seen whole.
  for (; at + 1 < size && at < offset + max_row_bytes; at += block.size() - 1) {
    const std::size_t count = std::min<std::uint64_t>(block.size(), size - at);
    file.read_at(at, {block.data(), count});
    std::string_view rest(block.data(), count);
    if (consume_line(rest).size() + 1 < count) return at + count - rest.size();
  }
  return at + 1 < size ? at : size;
}

std::uint64_t count_lines(const File& file, std::uint64_t offset) {
  std::uint64_t lines = 0;
  std::string block;
  for (std::uint64_t at = 0; at < offset; at += block.size()) {
    const bool after_return = block.ends_with('\r');
    block.resize(std::min<std::uint64_t>(offset - at, 1 << 20));
    file.read_at(at, block);
    lines += count_line_breaks(block) - (after_return && block.starts_with('\n') ? 1 : 0);
  }
  return lines;
}

Chunks::Chunks(Input input, ByteRange range, std::size_t chunk_bytes)
    : input_(std::move(input)), rest_(range), chunk_bytes_(chunk_bytes) {
  if (!input_.random_access) input_.stream.skip(input_.stream.peek(range.begin).size());
}

ByteRange Chunks::claim(std::string& text) {
  const std::uint64_t begin = rest_.begin;
  if (input_.random_access) {
    rest_.begin = std::min(next_line_start(file(), begin + chunk_bytes_), rest_.end);
  } else {
    read_lines(text);
    rest_.begin += text.size();
  }
  return {begin, rest_.begin};
}

void Chunks::load(ByteRange claimed, std::string& text) const {
  if (!input_.random_access) return;
  // Lengths vary a little, and the text should not have to move.
  if (text.capacity() < chunk_bytes_) text.reserve(2 * chunk_bytes_);
  text.resize(claimed.end - claimed.begin);
  file().read_at(claimed.begin, text);
}

std::string Chunks::last_lines() const {
  if (!input_.random_access) return held_;
  std::string text(file().size().value_or(0) - rest_.end, '\0');
  file().read_at(rest_.end, text);
  return text;
}

void Chunks::read_lines(std::string& text) {
  if (stream_ended_) return text.clear();
  std::size_t size = held_.size();
  std::size_t lines = 0;
  text.resize(std::max(text.size(), size));
  held_.copy(text.data(), size);
  while (lines == 0 && !stream_ended_) {
    const std::size_t wanted = std::max(chunk_bytes_, size);
    text.resize(size + wanted);
    const std::size_t count = input_.stream.read(std::span(text).subspan(size));
    text.resize(size += count);
    stream_ended_ = count < wanted;
    const std::size_t whole = stream_ended_ ? size : whole_lines(text);
    lines = start_of_last_lines(std::string_view(text).substr(0, whole));
    if (size - whole > max_row_bytes + 1) lines = size;  // For the parser to refuse.
  }
  held_.assign(text, lines);
  text.resize(lines);
}

}  // namespace kernstop::table
