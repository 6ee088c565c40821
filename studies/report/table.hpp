// The one table model, and its writers.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "sio/studies/report/text.hpp"

namespace sio::detail {

/// A paragraph column takes the width that the others leave, and wraps.
enum class Align { left, centre, right, paragraph };

struct Column {
  Text heading;
  Align align = Align::right;
  Text group{};  ///< a heading shared with the neighbours that have the same one
};

struct Table {
  std::string name{};  ///< of its own .tex file, if it is to have one
  Text caption{};
  std::vector<Column> columns{};
  std::vector<std::vector<Text>> rows{};
  std::vector<Text> notes{};
  std::size_t key_columns = 1;  ///< repeated when a wide table is split
  std::string row_gap{};        ///< extra space between rows in LaTeX, such as 0.15cm

  /// The widest cell of each column, in characters.
  [[nodiscard]] std::vector<std::size_t> widths() const;

  /// The table cut between columns into pieces no wider than `room`, as far as that is possible.
  [[nodiscard]] std::vector<Table> split_to_fit(const std::vector<double>& column_widths,
                                                double room) const;
};

/// Whether verdicts are coloured.
enum class Colour { off, on };

struct Terminal {
  std::size_t width = 80;
  Colour colour = Colour::off;
};

std::string to_terminal(const Table& table, const Terminal& terminal);
std::string to_terminal(const Text& paragraph, const Terminal& terminal);

/// Needs only the booktabs package.
std::string to_latex(const Table& table);

/// Text that a spreadsheet would run as a formula gets an apostrophe in front.
std::string to_csv(const Table& table);

}  // namespace sio::detail
