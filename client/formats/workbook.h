#pragma once

// Excel's .xlsx workbooks: a ZIP archive of XML, read with libzip and pugixml.

#include <string>
#include <string_view>
#include <vector>

#include <absl/status/statusor.h>

namespace sweepless::formats {

struct Sheet {
  std::string name;
  // A line for each row and tabs between the cells, in UTF-8; empty if no cell has a value. Numbers
  // have every digit, whatever the cell shows. A formula gives the value that was saved with it.
  std::string text;
};

// Whether the bytes are a ZIP archive with a workbook in it.
bool IsWorkbook(std::string_view bytes);

// The sheets in the order of their tabs. A chart's sheet is empty.
absl::StatusOr<std::vector<Sheet>> ReadWorkbook(std::string_view bytes);

}  // namespace sweepless::formats
