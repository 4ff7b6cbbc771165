#include "table/workbook/xml_reader.hpp"

#include <expat.h>
#include <fmt/format.h>

#include <new>
#include <utility>

#include "support/file.hpp"

namespace kernstop::table {

namespace {

std::string_view without_prefix(std::string_view name) {
  return name.substr(name.find(':') + 1);
}

}  // namespace

std::string_view XmlAttributes::operator[](std::string_view name) const {
  for (const char** pair = pairs_; *pair != nullptr; pair += 2) {
    if (without_prefix(pair[0]) == name) return pair[1];
  }
  return {};
}

// Nothing may be thrown through expat.
template <typename Call>
void XmlReader::guarded(void* reader, const Call& call) {
  XmlReader& self = *static_cast<XmlReader*>(reader);
  if (self.failure_) return;
  self.bytes_since_call_ = 0;
  try {
    call(self);
  } catch (...) {
    self.failure_ = std::current_exception();
    XML_StopParser(self.parser_, XML_FALSE);
  }
}

XmlReader::XmlReader(Stream document, XmlHandler& handler, std::string file)
    : document_(std::move(document)),
      handler_(handler),
      file_(std::move(file)),
      parser_(XML_ParserCreate(nullptr)) {
  if (parser_ == nullptr) throw std::bad_alloc();
  XML_SetUserData(parser_, this);
  XML_SetStartElementHandler(parser_, [](void* reader, const char* name, const char** attributes) {
    guarded(reader, [&](XmlReader& self) {
      constexpr std::size_t deepest = 100;
      if (++self.depth_ > deepest) fail_as_damaged_workbook(self.file_, "it nests too deeply");
      self.handler_.open(without_prefix(name), XmlAttributes(attributes));
    });
  });
  XML_SetEndElementHandler(parser_, [](void* reader, const char* name) {
    guarded(reader, [&](XmlReader& self) {
      --self.depth_;
      self.handler_.close(without_prefix(name));
    });
  });
  XML_SetCharacterDataHandler(parser_, [](void* reader, const char* text, int size) {
    guarded(reader, [&](XmlReader& self) { self.handler_.text(std::string_view(text, size)); });
  });
  // With no document type there are no entities to expand.
  XML_SetStartDoctypeDeclHandler(
      parser_, [](void* reader, const char*, const char*, const char*, int) {
        guarded(reader, [](XmlReader& self) {
          fail_as_damaged_workbook(self.file_, "it declares a document type");
        });
      });
}

XmlReader::~XmlReader() {
  XML_ParserFree(parser_);
}

bool XmlReader::advance() {
  constexpr std::size_t step_bytes = 4096;
  constexpr std::size_t longest_tag = std::size_t{1} << 20;
  if (ended_) return false;
  const std::string_view bytes = document_.peek(step_bytes);
  document_.skip(bytes.size());
  ended_ = bytes.size() < step_bytes;
  bytes_since_call_ += bytes.size();
  const XML_Status status =
      XML_Parse(parser_, bytes.data(), static_cast<int>(bytes.size()), ended_ ? 1 : 0);
  if (failure_) std::rethrow_exception(failure_);
  if (status != XML_STATUS_OK) {
    fail_as_damaged_workbook(file_, XML_ErrorString(XML_GetErrorCode(parser_)));
  }
  if (bytes_since_call_ > longest_tag) fail_as_damaged_workbook(file_, "a tag does not end");
  return true;
}

void fail_as_damaged_workbook(std::string_view file, std::string_view cause) {
  fail(file, fmt::format("the workbook is damaged ({})", cause));
}

}  // namespace kernstop::table
