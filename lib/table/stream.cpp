#include "table/stream.hpp"

#include <fmt/format.h>
#include <iconv.h>

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <memory>
#include <new>

#include "kernstop/error.hpp"
#include "support/file.hpp"
#include "support/text.hpp"

namespace kernstop::table {

namespace {

constexpr std::size_t block_bytes = std::size_t{1} << 16;

/// A stream of the blocks that `decode` writes. Decoders then always have room for a character.
Stream from_blocks(Stream::Producer decode) {
  return Stream([decode = std::move(decode), block = std::string(block_bytes, '\0'),
                 begin = std::size_t{0}, end = std::size_t{0}](std::span<char> into) mutable {
    if (begin == end) {
      begin = 0;
      end = decode(block);
    }
    const std::size_t count = block.copy(into.data(), std::min(into.size(), end - begin), begin);
    begin += count;
    return count;
  });
}

}  // namespace

std::size_t Stream::produce(std::span<char> into) {
  std::size_t filled = 0;
  while (filled < into.size() && !ended_) {
    const std::size_t count = producer_(into.subspan(filled));
    ended_ = count == 0;
    filled += count;
  }
  return filled;
}

std::string_view Stream::peek(std::size_t count) {
  if (ahead_.size() - position_ < count && !ended_) {
    ahead_.erase(0, position_);
    position_ = 0;
    const std::size_t held = ahead_.size();
    ahead_.resize(count);
    ahead_.resize(held + produce(std::span(ahead_).subspan(held)));
  }
  return std::string_view(ahead_).substr(position_, count);
}

std::size_t Stream::read(std::span<char> into) {
  const std::size_t held = ahead_.copy(into.data(), into.size(), position_);
  position_ += held;
  return held + produce(into.subspan(held));
}

Stream gunzip(Stream compressed, std::string file) {
  const std::shared_ptr<z_stream> state(new z_stream{}, [](z_stream* finished) {
    inflateEnd(finished);
    delete finished;
  });
  constexpr int gzip_wrapper = 16;
  if (inflateInit2(state.get(), MAX_WBITS + gzip_wrapper) != Z_OK) throw std::bad_alloc();

  return from_blocks([state, source = std::move(compressed), file = std::move(file),
                      between_members = false](std::span<char> into) mutable {
    state->next_out = reinterpret_cast<Bytef*>(into.data());
    state->avail_out = into.size();
    while (state->avail_out == into.size()) {
      // Members may follow one another, and tape archivers pad the last with zeros.
      while (between_members && source.peek(1).starts_with('\0')) source.skip(1);
      const std::string_view input = source.peek(block_bytes / 4);
      if (input.empty() && between_members) break;
      state->next_in = reinterpret_cast<const Bytef*>(input.data());
      state->avail_in = input.size();
      const int status = inflate(state.get(), Z_NO_FLUSH);
      if (status == Z_BUF_ERROR) fail(file, "the gzip data end early: the file is truncated");
      if (status != Z_OK && status != Z_STREAM_END) {
        fail(file, fmt::format("the gzip data are damaged ({})",
                               state->msg != nullptr ? state->msg : zError(status)));
      }
      source.skip(input.size() - state->avail_in);
      between_members = status == Z_STREAM_END;
      if (between_members) inflateReset(state.get());
    }
    return into.size() - state->avail_out;
  });
}

Stream transcode(Stream encoded, std::string encoding, std::string file) {
  iconv_t opened = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    throw OptionError(fmt::format("ReadOptions::encoding {} is unknown; `iconv -l` lists the names",
                                  excerpt(encoding)));
  }
  return from_blocks([converter = std::shared_ptr<void>(opened, iconv_close),
                      source = std::move(encoded), encoding = std::move(encoding),
                      file = std::move(file),
                      offset = std::uint64_t{0}](std::span<char> into) mutable {
    char* out = into.data();
    std::size_t room = into.size();
    while (room == into.size()) {
      const std::string_view input = source.peek(block_bytes / 4);
      if (input.empty()) {
        iconv(converter.get(), nullptr, nullptr, &out, &room);  // A letter held for its accent.
        break;
      }
      char* in = const_cast<char*>(input.data());  // iconv does not write to its input.
      std::size_t left = input.size();
      iconv(converter.get(), &in, &left, &out, &room);
      if (left == input.size()) {
        fail(file,
             fmt::format(
                 "the text is not {} at byte {}; give its encoding with ReadOptions::encoding",
                 printable(encoding), offset + 1));
      }
      source.skip(input.size() - left);
      offset += input.size() - left;
    }
    return into.size() - room;
  });
}

}  // namespace kernstop::table
