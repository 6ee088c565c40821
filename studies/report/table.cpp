#include "sio/studies/report/table.hpp"

#include <algorithm>
#include <numeric>

#include "sio/core/support/text.hpp"

namespace sio::detail {
namespace {

Table with_columns(const Table& table, const std::vector<std::size_t>& chosen) {
  Table part{.caption = table.caption, .key_columns = table.key_columns, .row_gap = table.row_gap};
  for (const std::size_t column : chosen) part.columns.push_back(table.columns[column]);
  for (const std::vector<Text>& row : table.rows) {
    part.rows.emplace_back();
    for (const std::size_t column : chosen) part.rows.back().push_back(row[column]);
  }
  return part;
}

std::string csv_field(const Text& cell) {
  std::string field = cell.plain();
  if (!cell.is_number() && trim(field).find_first_of("=+-@") == 0) field.insert(0, "'");
  if (field.find_first_of(",\";") == std::string::npos) return field;
  return '"' + replace_all(std::move(field), "\"", "\"\"") + '"';
}

}  // namespace

std::vector<std::size_t> Table::widths() const {
  std::vector<std::size_t> widest;
  for (const Column& column : columns) widest.push_back(column.heading.width());
  for (const std::vector<Text>& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widest[i] = std::max(widest[i], row[i].width());
  }
  return widest;
}

std::vector<Table> Table::split_to_fit(const std::vector<double>& column_widths,
                                       double room) const {
  std::vector<Table> parts;
  const std::size_t keys = std::min(key_columns, columns.size() - 1);
  for (std::size_t next = keys; next < columns.size();) {
    std::vector<std::size_t> chosen(keys);
    std::iota(chosen.begin(), chosen.end(), 0);
    double used = 0;
    for (const std::size_t key : chosen) used += column_widths[key];
    do {
      used += column_widths[next];
      chosen.push_back(next++);
    } while (next < columns.size() && used + column_widths[next] <= room);
    parts.push_back(with_columns(*this, chosen));
  }
  parts.back().notes = notes;
  return parts;
}

std::string to_csv(const Table& table) {
  std::string text;
  const auto add_line = [&](const std::vector<Text>& cells) {
    for (std::size_t i = 0; i < cells.size(); ++i) text += (i > 0 ? "," : "") + csv_field(cells[i]);
    text += '\n';
  };
  std::vector<Text> headings;
  for (const Column& column : table.columns) headings.push_back(column.heading);
  add_line(headings);
  for (const std::vector<Text>& row : table.rows) add_line(row);
  return text;
}

}  // namespace sio::detail
