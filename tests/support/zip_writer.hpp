#pragma once

#include <zlib.h>

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace kernstop::testing {

/// A zip archive of members, each a name and its bytes, that are stored as they are.
inline std::string zip_of(const std::vector<std::pair<std::string, std::string>>& members) {
  const auto little = [](std::uint64_t value, int bytes) {
    std::string text;
    for (int k = 0; k < bytes; ++k) text += static_cast<char>(value >> (8 * k));
    return text;
  };
  std::string archive;
  std::string directory;
  for (const auto& [name, bytes] : members) {
    const uLong checksum = crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
    std::string header = little(10, 2) + little(0, 8) + little(checksum, 4);
    header.append(little(bytes.size(), 4)).append(little(bytes.size(), 4));
    header += little(name.size(), 4);
    directory.append("PK\1\2").append(little(10, 2)).append(header).append(10, '\0');
    directory.append(little(archive.size(), 4)).append(name);
    archive.append("PK\3\4").append(header).append(name).append(bytes);
  }
  const std::string count = little(members.size(), 2);
  return archive + directory + "PK\5\6" + little(0, 4) + count + count +
         little(directory.size(), 4) + little(archive.size(), 4) + little(0, 2);
}

/// An .xlsx workbook of one sheet, from the XML of three of its parts.
inline std::string workbook_of(std::string sheet, std::string strings = "<sst/>",
                               std::string styles = "<styleSheet/>") {
  return zip_of({{"xl/workbook.xml", R"(<workbook><sheet name="A" r:id="1"/></workbook>)"},
                 {"xl/_rels/workbook.xml.rels",
                  R"(<Relationships><Relationship Id="1" Type="/worksheet" Target="a.xml"/>)"
                  R"(<Relationship Id="2" Type="/sharedStrings" Target="/xl/b.xml"/>)"
                  R"(<Relationship Id="3" Type="/styles" Target="c.xml"/></Relationships>)"},
                 {"xl/a.xml", std::move(sheet)},
                 {"xl/b.xml", std::move(strings)},
                 {"xl/c.xml", std::move(styles)}});
}

}  // namespace kernstop::testing
