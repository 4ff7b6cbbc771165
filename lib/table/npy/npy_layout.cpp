// The header is a Python literal, such as
//   {'descr': '<f8', 'fortran_order': False, 'shape': (100, 2), }
// where a structured array has a list for its type: [('x', '<f8'), ('y', '<i4')].

#include "table/npy/npy_layout.hpp"

#include <fmt/format.h>
#include <utf8proc.h>

#include <array>
#include <bit>
#include <charconv>
#include <limits>
#include <optional>
#include <utility>

#include "support/text.hpp"
#include "table/table_limits.hpp"

namespace kernstop::table {

namespace {

constexpr std::string_view damaged = "the .npy header is damaged";

/// Takes tokens from the front of the header.
class Literal {
 public:
  Literal(std::string_view text, std::string_view file) : text_(text), file_(file) {}
  Literal(const Literal& outer, std::string_view text) : text_(text), file_(outer.file_) {}

  bool accept(std::string_view token) { return consume(text_ = trim(text_), token); }

  void expect(std::string_view token) {
    if (!accept(token)) refuse(damaged);
  }

  /// Whether another item comes before the closing bracket.
  bool more(std::string_view bracket) {
    accept(",");
    return !accept(bracket);
  }

  std::string string() {
    const char quote = accept("\"") ? '"' : (expect("'"), '\'');
    std::string value;
    while (!consume(text_, {&quote, 1})) {
      if (consume(text_, "\\")) {
        value += escaped();
      } else {
        value += take(1);
      }
    }
    return value;
  }

  std::uint64_t integer(std::uint64_t most = std::numeric_limits<std::uint64_t>::max()) {
    const std::string_view digits = consume_digits(text_ = trim(text_));
    std::uint64_t value = 0;
    if (std::from_chars(digits.begin(), digits.end(), value).ec != std::errc() || value > most) {
      refuse(damaged);
    }
    accept("L");  // Python 2's long integers.
    return value;
  }

  [[noreturn]] void refuse(std::string_view problem) const { fail(file_, problem); }

 private:
  std::string_view take(std::size_t count) {
    if (text_.size() < count) refuse(damaged);
    return std::exchange(text_, text_.substr(count)).substr(0, count);
  }

  /// What follows a backslash, in UTF-8.
  std::string escaped() {
    const char sign = take(1).front();
    const std::size_t digits = sign == 'x' ? 2 : sign == 'u' ? 4 : sign == 'U' ? 8 : 0;
    if (digits == 0) return {sign == 'n' ? '\n' : sign == 'r' ? '\r' : sign == 't' ? '\t' : sign};
    const std::string_view hex = take(digits);
    utf8proc_int32_t code = -1;
    if (std::from_chars(hex.begin(), hex.end(), code, 16).ptr != hex.end() || code < 0 ||
        !utf8proc_codepoint_valid(code)) {
      refuse(damaged);
    }
    std::array<utf8proc_uint8_t, 4> bytes{};
    return {bytes.begin(), bytes.begin() + utf8proc_encode_char(code, bytes.data())};
  }

  std::string_view text_;
  std::string_view file_;
};

NpyColumn column_of_type(std::string_view type, const Literal& literal) {
  constexpr std::string_view known = "f2 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8 b1 ";
  if (type.size() != 3 || type.find_first_of("<>|=") != 0 ||
      known.find(std::string(type.substr(1)) + ' ') == known.npos) {
    literal.refuse(fmt::format(
        "the array's type {} is not read; convert it with astype(float), or save it as CSV",
        excerpt(type)));
  }
  const char foreign = std::endian::native == std::endian::little ? '>' : '<';
  return {.type = {type[1], static_cast<std::size_t>(type[2] - '0'), type[0] == foreign}};
}

/// A field with a title has ('title', 'name') for its name, and padding is ('', '|V4').
void read_fields(Literal& literal, NpyLayout& layout) {
  while (literal.more("]")) {
    literal.expect("(");
    const bool has_title = literal.accept("(");
    std::string name = literal.string();
    if (has_title) {
      literal.expect(",");
      name = literal.string();
      literal.expect(")");
    }
    literal.expect(",");
    if (literal.accept("[")) literal.refuse("a field of the array has fields; flatten it first");
    const std::string type = literal.string();
    if (name.empty() && type.starts_with("|V")) {
      layout.row_bytes += Literal(literal, std::string_view(type).substr(2)).integer(max_row_bytes);
    } else {
      NpyColumn& column = layout.columns.emplace_back(column_of_type(type, literal));
      column.name = normalize(name);
      column.offset = std::exchange(layout.row_bytes, layout.row_bytes + column.type.bytes);
    }
    if (layout.row_bytes > max_row_bytes) literal.refuse(damaged);
    if (literal.more(")")) literal.refuse("a field of the array is an array; flatten it first");
  }
}

NpyLayout read_dictionary(Literal literal) {
  NpyLayout layout;
  bool structured = false;
  std::optional<bool> fortran_order;
  std::vector<std::uint64_t> shape;
  literal.expect("{");
  while (literal.more("}")) {
    const std::string key = literal.string();
    literal.expect(":");
    if (key == "descr") {
      structured = literal.accept("[");
      layout = {};
      if (structured) {
        read_fields(literal, layout);
      } else {
        layout.columns = {column_of_type(literal.string(), literal)};
      }
    } else if (key == "fortran_order") {
      fortran_order = literal.accept("True");
      if (!*fortran_order) literal.expect("False");
    } else if (key == "shape") {
      literal.expect("(");
      while (literal.more(")")) shape.push_back(literal.integer());
    } else {
      literal.refuse(damaged);
    }
  }
  if (layout.columns.empty() || !fortran_order) literal.refuse(damaged);
  if (shape.empty() || shape.size() > (structured ? 1 : 2)) {
    literal.refuse(fmt::format("the array has {} dimensions; reshape it to a row per observation",
                               shape.size()));
  }

  const std::uint64_t width = shape.size() == 2 ? shape[1] : layout.columns.size();
  if (width == 0 || width > max_columns) {
    literal.refuse(fmt::format("the array has {} columns, and 1 to {} are read; is it transposed?",
                               width, max_columns));
  }
  layout.columns.resize(width, NpyColumn(layout.columns.front()));
  for (std::size_t j = 0; j < width && !structured; ++j) {
    layout.columns[j].offset = layout.row_bytes;
    layout.row_bytes += layout.columns[j].type.bytes;
  }
  layout.rows = shape[0];
  layout.by_column = *fortran_order && shape.size() == 2 && width > 1;
  if (layout.rows > std::numeric_limits<std::int64_t>::max() / layout.row_bytes) {
    literal.refuse(damaged);
  }
  return layout;
}

}  // namespace

NpyLayout find_npy_layout(Input& input) {
  const std::string& file = input.file->name();
  // Six bytes of signature, two of version, and the dictionary's length in two or four.
  const std::string_view start = input.stream.peek(12);
  if (start.size() < 12) fail(file, damaged);
  if (start[6] < 1 || start[6] > 3) fail(file, "this version of the .npy format is not read");
  const std::size_t prefix = start[6] == 1 ? 10 : 12;
  std::size_t length = 0;
  for (std::size_t i = prefix; i-- > 8;)
    length = (length << 8) | static_cast<unsigned char>(start[i]);
  if (length > max_row_bytes) fail(file, damaged);
  const std::string_view header = input.stream.peek(prefix + length);
  if (header.size() < prefix + length) fail(file, damaged);

  NpyLayout layout = read_dictionary({header.substr(prefix), file});
  layout.header_bytes = header.size();
  const std::uint64_t expected = layout.header_bytes + layout.rows * layout.row_bytes;
  if (const std::uint64_t size = input.file->size().value_or(0);
      input.random_access && size != expected) {
    fail(file, fmt::format("the array needs {} bytes and the file has {}: it {}", expected, size,
                           size < expected ? "is truncated" : "holds more than one array"));
  }
  if (layout.by_column && !input.random_access) {
    fail(file,
         "an array in Fortran order is read only from an uncompressed file; or save "
         "numpy.ascontiguousarray(array)");
  }
  return layout;
}

}  // namespace kernstop::table
