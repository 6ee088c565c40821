// A data file cut into a header and rows of cells, whatever separates them.
#pragma once

#include <string>
#include <vector>

#include "sio/studies/fit/cell.hpp"

namespace sio::detail {

struct SheetRow {
  std::size_t line = 0;
  std::vector<Cell> cells;
};

struct Sheet {
  std::string name;                   ///< for messages
  std::vector<std::string> headings;  ///< one for each column; empty if there is no header
  std::vector<SheetRow> rows;
  std::size_t columns = 0;
  bool aligned_by_spaces = false;  ///< so a short row does not show which cells it lacks
  std::vector<std::string> notes;

  [[noreturn]] void fail(std::size_t line, std::string_view message) const;
};

Sheet read_sheet(std::string_view text, const std::string& name);

/// What a heading says its column holds.
enum class Role { unknown, step, count, error, logarithm, rate, other };
Role role_of(std::string_view heading);

}  // namespace sio::detail
