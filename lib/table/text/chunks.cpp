#include "table/text/chunks.hpp"

#include <algorithm>
#include <array>

#include "table/table_limits.hpp"
#include "table/text/records.hpp"

namespace kernstop::table {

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

void Chunks::read_lines(std::string& text) {
  std::size_t size = partial_line_.size();
  std::size_t lines = 0;
  text.resize(std::max(text.size(), size));
  partial_line_.copy(text.data(), size);
  while (lines == 0) {
    const std::size_t wanted = std::max(chunk_bytes_, size);
    text.resize(size + wanted);
    const std::size_t count = input_.stream.read(std::span(text).subspan(size));
    text.resize(size += count);
    if (count < wanted) {
      partial_line_.clear();
      return;
    }
    lines = whole_lines(text);
    if (lines == 0 && size > max_row_bytes + 1) lines = size;  // For the parser to refuse.
  }
  partial_line_.assign(text, lines);
  text.resize(lines);
}

}  // namespace kernstop::table
