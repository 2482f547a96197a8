#pragma once

#include <cstdint>
#include <string>
#include <variant>
#include <vector>

namespace starfold::io {

/// Nothing, a count, a measurement or text. NaN shows as nothing.
using Cell = std::variant<std::monostate, std::int64_t, double, std::string>;

struct Table {
  std::vector<std::string> columns;
  std::vector<std::vector<Cell>> rows;
};

/// Commas, line feeds and UTF-8. Numbers keep all their digits. Text that a spreadsheet would run
/// as a formula gets an apostrophe in front.
std::string to_csv(const Table& table);

}  // namespace starfold::io
