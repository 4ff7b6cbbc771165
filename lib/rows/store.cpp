#include "rows/store.hpp"

#include <unistd.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <string>
#include <utility>

#include "simd/panel.hpp"
#include "support/platform.hpp"
#include "support/require.hpp"

namespace kernstop {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;

/// The largest power of two of rows that fits in `bytes`, and at least a tile.
std::size_t rows_within(std::size_t bytes, std::size_t width) {
  return std::max(simd::tile_rows, std::bit_floor(bytes / (width * sizeof(double))));
}

}  // namespace

class RowStore::Spool {
 public:
  Spool() : folder_(platform::temporary_folder()), file_(platform::open_nameless(folder_, 0600)) {
    if (file_ < 0) refuse("create");
  }
  ~Spool() { close(file_); }
  Spool(const Spool&) = delete;
  Spool& operator=(const Spool&) = delete;

  void append(std::span<const std::byte> bytes) const {
    while (!bytes.empty()) {
      bytes = bytes.subspan(moved(write(file_, bytes.data(), bytes.size()), "write"));
    }
  }

  void read(std::uint64_t offset, std::span<std::byte> bytes) const {
    while (!bytes.empty()) {
      const std::size_t count =
          moved(pread(file_, bytes.data(), bytes.size(), static_cast<off_t>(offset)), "read");
      bytes = bytes.subspan(count);
      offset += count;
    }
  }

 private:
  std::size_t moved(ssize_t result, const char* action) const {
    if (result > 0) return static_cast<std::size_t>(result);
    if (result == 0) errno = EIO;
    if (errno != EINTR) refuse(action);
    return 0;
  }

  [[noreturn]] void refuse(const char* action) const {
    fail<ResourceError>(
        "cannot {} the temporary file for rows beyond the memory budget, in {}: {}. Set TMPDIR to "
        "a folder with room, or raise the budget (Options::memory)",
        action, folder_, std::strerror(errno));
  }

  std::string folder_;
  int file_;
};

void RowStore::Free::operator()(double* chunk) const {
  std::free(chunk);
}

void RowStore::Close::operator()(Spool* spool) const {
  delete spool;
}

RowStore::RowStore(std::size_t width, std::size_t budget_bytes)
    : width_(width),
      budget_(budget_bytes),
      read_rows_(rows_within(std::size_t{256} << 10, width)),
      chunk_rows_(std::max(read_rows_, rows_within(std::min(budget_ / 4, 4 * huge_page), width))),
      open_(new_chunk()) {}

RowStore::Chunk RowStore::new_chunk() const {
  const bool huge = chunk_bytes() >= huge_page;
  void* memory = nullptr;
  if (posix_memalign(&memory, huge ? huge_page : 64, chunk_bytes()) != 0) throw std::bad_alloc();
  // Huge pages save most of the page faults of a large table. A small one would not repay the
  // first.
  const std::size_t plain = rows_ == 0 ? huge_page : 0;
  if (huge) platform::prefer_huge_pages(static_cast<char*>(memory) + plain, chunk_bytes() - plain);
  return Chunk(static_cast<double*>(memory));
}

void RowStore::close_chunk() {
  if (chunk_bytes() <= budget_) {
    budget_ -= chunk_bytes();
    kept_.push_back(std::exchange(open_, new_chunk()));
  } else {
    if (!spool_) spool_.reset(new Spool);
    spool_->append(std::as_bytes(std::span(open_.get(), chunk_rows_ * width_)));
  }
  open_first_ = rows_;
}

std::span<const double> RowStore::read(std::uint64_t first, std::size_t count,
                                       std::vector<double>& buffer) const {
  const std::uint64_t kept_rows = kept_.size() * chunk_rows_;
  if (first < kept_rows || first >= open_first_) {
    const Chunk& chunk = first < kept_rows ? kept_[first / chunk_rows_] : open_;
    return {chunk.get() + first % chunk_rows_ * width_, count * width_};
  }
  buffer.resize(count * width_);
  spool_->read((first - kept_rows) * width_ * sizeof(double),
               std::as_writable_bytes(std::span(buffer)));
  return buffer;
}

}  // namespace kernstop
