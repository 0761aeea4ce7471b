#include "client/formats/workbook.h"

#include <algorithm>
#include <array>
#include <filesystem>
#include <map>
#include <memory>
#include <utility>

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <pugixml.hpp>
#include <zip.h>

#include "client/formats/text.h"
#include "core/status_macros.h"

namespace sweepless::formats {
namespace {

constexpr char kWorkbookPart[] = "xl/workbook.xml";
// A small archive can unpack to any size, and a few cells can span a whole sheet.
constexpr size_t kMostUnpackedBytes = size_t{1} << 28;
constexpr size_t kMostRows = 1 << 20, kMostColumns = 1 << 14;  // Excel's own limits.

absl::Status Damaged(absl::string_view cause) {
  return absl::InvalidArgumentError(absl::StrCat("the workbook is damaged: ", cause));
}

absl::Status TooLarge() {
  return absl::InvalidArgumentError(
      "the workbook unpacks to more than 256 MiB; save the table as CSV");
}

class Archive {
 public:
  explicit Archive(std::string_view bytes) {
    zip_source_t* source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr);
    if (source != nullptr) zip_.reset(zip_open_from_source(source, ZIP_RDONLY, nullptr));
    if (!zip_) zip_source_free(source);
  }

  absl::Status Load(const std::string& part, pugi::xml_document& document) {
    if (!zip_) return Damaged("its archive cannot be opened; it may have been cut short");
    const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> file(
        zip_fopen(zip_.get(), part.c_str(), ZIP_FL_NOCASE), zip_fclose);
    const std::string name = Quoted(DecodeText(part).value_or("?"));
    if (!file) return Damaged(name + " is missing");
    std::string xml;
    std::array<char, 1 << 14> buffer{};
    while (const zip_int64_t size = zip_fread(file.get(), buffer.data(), buffer.size())) {
      if (size < 0) return Damaged(absl::StrCat(name, ": ", zip_file_strerror(file.get())));
      if ((unpacked_ += size) > kMostUnpackedBytes) return TooLarge();
      xml.append(buffer.data(), size);
    }
    const pugi::xml_parse_result parsed = document.load_buffer(
        xml.data(), xml.size(), pugi::parse_default | pugi::parse_ws_pcdata_single);
    return parsed ? absl::OkStatus() : Damaged(absl::StrCat(name, ": ", parsed.description()));
  }

 private:
  std::unique_ptr<zip_t, decltype(&zip_discard)> zip_{nullptr, zip_discard};
  size_t unpacked_ = 0;
};

// Writers differ in their prefixes for the namespaces.
absl::string_view LocalName(absl::string_view name) { return name.substr(name.find(':') + 1); }

std::vector<pugi::xml_node> ChildrenNamed(pugi::xml_node parent, absl::string_view name) {
  std::vector<pugi::xml_node> children;
  for (const pugi::xml_node child : parent.children()) {
    if (LocalName(child.name()) == name) children.push_back(child);
  }
  return children;
}

pugi::xml_node ChildNamed(pugi::xml_node parent, absl::string_view name) {
  return parent.find_child([&](pugi::xml_node child) { return LocalName(child.name()) == name; });
}

// A string is one text, or runs of text in several styles.
std::string TextOfString(pugi::xml_node item) {
  std::string text = ChildNamed(item, "t").child_value();
  for (const pugi::xml_node run : ChildrenNamed(item, "r"))
    text += ChildNamed(run, "t").child_value();
  return text;
}

absl::StatusOr<std::string> TextOfCell(pugi::xml_node cell,
                                       const std::vector<std::string>& strings) {
  const absl::string_view type = cell.attribute("t").value();
  std::string text = ChildNamed(cell, "v").child_value();
  if (type == "inlineStr") text = TextOfString(ChildNamed(cell, "is"));
  if (type == "b") text = text == "0" ? "FALSE" : "TRUE";
  if (type == "s" && !text.empty()) {
    size_t index = 0;
    if (!absl::SimpleAtoi(text, &index) || index >= strings.size()) {
      return Damaged("a cell refers to a text that is missing");
    }
    text = strings[index];
  }
  // A formula that no program has worked out must not pass for an empty row.
  if (text.empty() && type != "str" && !ChildNamed(cell, "f").empty())
    text = "#N/A (formula without a value)";
  std::ranges::replace_if(
      text, [](char c) { return c == '\t' || c == '\n' || c == '\r'; }, ' ');
  return text;
}

// From 0, for a reference such as "AB12". Without one, a cell follows the last.
size_t ColumnOfCell(pugi::xml_node cell, size_t next) {
  size_t column = 0;
  for (const char* c = cell.attribute("r").value();
       absl::ascii_isalpha(*c) && column <= kMostColumns; ++c) {
    column = 26 * column + (absl::ascii_toupper(*c) - 'A' + 1);
  }
  return column == 0 ? next : column - 1;
}

// Every row gets as many cells as the widest, as in a sheet that is saved as text.
absl::StatusOr<std::string> TextOfSheet(pugi::xml_node sheet,
                                        const std::vector<std::string>& strings, size_t& budget) {
  std::map<size_t, std::map<size_t, std::string>> rows;
  size_t number = 0, width = 0;
  for (const pugi::xml_node row : ChildrenNamed(ChildNamed(sheet, "sheetData"), "row")) {
    number = row.attribute("r").as_uint(number + 1);
    size_t next = 0;
    for (const pugi::xml_node cell : ChildrenNamed(row, "c")) {
      const size_t column = ColumnOfCell(cell, next);
      next = column + 1;
      if (number == 0 || number > kMostRows || next > kMostColumns)
        return Damaged("a cell lies outside the sheet");
      SWEEPLESS_ASSIGN_OR_RETURN(std::string text, TextOfCell(cell, strings));
      if (text.empty()) continue;
      if (text.size() > budget) return TooLarge();
      budget -= text.size();
      rows[number][column] = std::move(text);
      width = std::max(width, next);
    }
  }
  if (rows.empty()) return "";
  const size_t padding = rows.size() * width + rows.rbegin()->first;
  if (padding > budget) return TooLarge();
  budget -= padding;
  std::string text;
  size_t line = 1;
  for (const auto& [row, cells] : rows) {
    text.append(row - std::exchange(line, row), '\n');
    size_t at = 0;
    for (const auto& [column, value] : cells)
      text.append(column - std::exchange(at, column), '\t') += value;
    text.append(width - 1 - at, '\t');
  }
  return text + '\n';
}

}  // namespace

bool IsWorkbook(std::string_view bytes) {
  // An archive keeps its parts' names in plain text.
  return bytes.starts_with("PK\3\4") && bytes.find(kWorkbookPart) != std::string_view::npos;
}

absl::StatusOr<std::vector<Sheet>> ReadWorkbook(std::string_view bytes) {
  Archive archive(bytes);
  pugi::xml_document workbook, relations, part;
  SWEEPLESS_RETURN_IF_ERROR(archive.Load(kWorkbookPart, workbook));
  SWEEPLESS_RETURN_IF_ERROR(archive.Load("xl/_rels/workbook.xml.rels", relations));

  std::map<std::string, std::string> paths;
  std::vector<std::string> strings;
  for (const pugi::xml_node relation :
       ChildrenNamed(relations.document_element(), "Relationship")) {
    const std::string path = (std::filesystem::path("/xl") / relation.attribute("Target").value())
                                 .lexically_normal()
                                 .relative_path();
    paths[relation.attribute("Id").value()] = path;
    if (!absl::EndsWith(relation.attribute("Type").value(), "/sharedStrings")) continue;
    SWEEPLESS_RETURN_IF_ERROR(archive.Load(path, part));
    for (const pugi::xml_node item : ChildrenNamed(part.document_element(), "si")) {
      strings.push_back(TextOfString(item));
    }
  }

  std::vector<Sheet> sheets;
  size_t budget = kMostUnpackedBytes;
  for (const pugi::xml_node tab :
       ChildrenNamed(ChildNamed(workbook.document_element(), "sheets"), "sheet")) {
    const pugi::xml_attribute id = tab.find_attribute(
        [](pugi::xml_attribute other) { return LocalName(other.name()) == "id"; });
    Sheet& sheet =
        sheets.emplace_back(Sheet{DecodeText(tab.attribute("name").value()).value_or("?")});
    if (!paths.contains(id.value()))
      return Damaged("the sheet " + Quoted(sheet.name) + " is missing");
    SWEEPLESS_RETURN_IF_ERROR(archive.Load(paths[id.value()], part));
    SWEEPLESS_ASSIGN_OR_RETURN(sheet.text, TextOfSheet(part.document_element(), strings, budget));
  }
  return sheets;
}

}  // namespace sweepless::formats
