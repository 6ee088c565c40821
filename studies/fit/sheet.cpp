#include "sio/studies/fit/sheet.hpp"

#include <algorithm>
#include <map>
#include <optional>

#include <fmt/format.h>

#include "sio/core/expression/lexer.hpp"
#include "sio/core/support/error.hpp"
#include "sio/core/support/limits.hpp"
#include "sio/core/support/text.hpp"

namespace sio::detail {
namespace {

struct Line {
  std::size_t number;
  std::string text;
  bool is_comment;
};

bool starts_with_spreadsheet_error(std::string_view line) {
  constexpr auto errors =
      std::to_array<std::string_view>({"#N/A", "#DIV/0!", "#NUM!", "#VALUE!", "#REF!", "#NAME?"});
  return std::ranges::any_of(errors,
                             [&](std::string_view error) { return line.starts_with(error); });
}

std::vector<Line> content_lines(std::string_view text, const std::string& name) {
  std::u32string characters = decode_utf8(text);
  std::ranges::replace_if(
      characters, [](char32_t c) { return c > 0x7F && is_space(c); }, U' ');
  const std::string plain = encode_utf8(characters);
  std::vector<Line> lines;
  std::size_t number = 0;
  for (std::size_t start = 0, end = 0; start < plain.size(); start = end + 1) {
    end = std::min(plain.find('\n', start), plain.size());
    std::string line = plain.substr(start, end - start);
    ++number;
    if (line.find_first_not_of(" \t,;|\"-=:+") == std::string::npos) continue;  // empty, or a rule
    const std::string_view word = trim(line);
    const bool is_comment = (word.find_first_of("#%!") == 0 || word.starts_with("//")) &&
                            !starts_with_spreadsheet_error(word);
    if (is_comment) line.erase(0, line.find_first_not_of(" \t#%!/"));
    if (!is_comment) line = line.substr(0, std::min(line.find(" # "), line.find("\\\\")));
    lines.push_back({number, std::move(line), is_comment});
    limits::data_rows.check(static_cast<double>(lines.size()), name);
  }
  return lines;
}

/// A delimiter of ' ' stands for any run of blanks.
std::vector<Cell> split_cells(std::string_view line, char delimiter) {
  if (delimiter == ' ' || delimiter == '|') line = trim(line);
  if (delimiter == '|' && line.starts_with('|')) line.remove_prefix(1);
  std::vector<Cell> cells;
  std::string field;
  bool quoted = false;
  for (std::size_t i = 0; i <= line.size() && std::ssize(cells) <= limits::data_columns.most; ++i) {
    if (i < line.size() && line[i] == '"') {
      if (!quoted && i > 0 && line[i - 1] == '"') field += '"';  // a doubled quote
      quoted = !quoted;
    } else if (i == line.size() ||
               (!quoted && (line[i] == delimiter || (delimiter == ' ' && line[i] == '\t')))) {
      if (delimiter != ' ' || !field.empty()) cells.emplace_back(field);
      field.clear();
    } else {
      field += line[i];
    }
  }
  while (!cells.empty() && cells.back().text.empty()) cells.pop_back();
  return cells;
}

long numbers_in(const std::vector<Cell>& cells) {
  return std::ranges::count_if(cells, &Cell::is_number);
}

/// The one under which the most lines fall cleanly into numbers.
char choose_delimiter(const std::vector<Line>& lines) {
  char best = ',';
  long best_score = 0;
  for (const char delimiter : std::string_view(";\t|&, ")) {
    long score = 0;
    for (const Line& line : lines) {
      if (line.is_comment) continue;
      const std::vector<Cell> cells = split_cells(line.text, delimiter);
      if (numbers_in(cells) >= 2)
        score += std::ranges::any_of(cells, &Cell::is_broken_number) ? 1 : 4;
    }
    if (score > best_score) std::tie(best, best_score) = std::pair(delimiter, score);
  }
  return best;
}

class SheetReader {
 public:
  SheetReader(std::string_view text, const std::string& name)
      : lines_(content_lines(text, name)), delimiter_(choose_delimiter(lines_)) {
    sheet_.name = name;
    sheet_.aligned_by_spaces = delimiter_ == ' ';
  }

  Sheet read() {
    const std::size_t key = usual_first_number();
    const auto first = std::ranges::find_if(lines_, [&](const Line& line) {
      const std::vector<Cell> cells = split_cells(line.text, delimiter_);
      return !line.is_comment && key < cells.size() && cells[key].is_number() &&
             (numbers_in(cells) >= 2 || std::ranges::any_of(cells, &Cell::is_broken_number));
    });
    // Under a header that names its step column, every line has to be data.
    auto header =
        std::find_if(std::make_reverse_iterator(first), lines_.rend(), [&](const Line& line) {
          const std::vector<std::string> names = headings_in(line);
          if (fits(names)) return std::ranges::any_of(names, names_step);
          return !line.is_comment && delimiter_ != ' ' && names.size() > 1 &&
                 names_step(names.front());
        });
    if (header == lines_.rend()) {
      header = std::make_reverse_iterator(first);
      if (header != lines_.rend() && (header->is_comment || !fits(headings_in(*header))))
        header = lines_.rend();
    }
    if (header != lines_.rend()) sheet_.headings = headings_in(*header);
    for (auto line = header == lines_.rend() ? first : header.base(); line != lines_.end(); ++line)
      add_row(*line);
    if (!sheet_.headings.empty()) match_headings();
    if (sheet_.headings.empty() && names_step(sheet_.rows.front().cells.front().text)) transpose();
    return std::move(sheet_);
  }

 private:
  static bool names_step(const std::string& heading) {
    return role_of(heading) == Role::step || role_of(heading) == Role::count;
  }

  /// The column in which rows of data usually have their first number. Also counts the columns.
  std::size_t usual_first_number() {
    std::map<std::size_t, std::pair<int, std::size_t>> found;  // rows, and their most cells
    for (const Line& line : lines_) {
      const std::vector<Cell> cells = split_cells(line.text, delimiter_);
      if (line.is_comment || numbers_in(cells) < 2) continue;
      limits::data_columns.check(static_cast<double>(cells.size()), sheet_.name);
      auto& [rows, width] = found[std::ranges::find_if(cells, &Cell::is_number) - cells.begin()];
      ++rows;
      width = std::max(width, cells.size());
    }
    if (found.empty()) {
      for (const Line& line : lines_) {
        for (const Cell& cell : split_cells(line.text, delimiter_)) {
          if (!line.is_comment && cell.is_broken_number())
            sheet_.fail(line.number, quote(cell.text) + " is not a number");
        }
      }
      throw InputError(
          sheet_.name +
          ": found no rows of numbers; expected a column of h (or N) and at least one of errors");
    }
    const auto usual =
        std::ranges::max_element(found, {}, [](const auto& entry) { return entry.second.first; });
    sheet_.columns = usual->second.second;
    return usual->first;
  }

  /// R leaves out the heading of its row names, and so does pandas when it prints.
  [[nodiscard]] bool fits(const std::vector<std::string>& names) const {
    if (names.size() == sheet_.columns || (names.size() > sheet_.columns && delimiter_ != ' '))
      return true;
    return names.size() > 1 && names.size() + 1 == sheet_.columns;
  }

  [[nodiscard]] std::vector<std::string> headings_in(const Line& line) const {
    const auto texts = [](const std::vector<Cell>& cells) {
      std::vector<std::string> names;
      names.reserve(cells.size());
      for (const Cell& cell : cells) names.push_back(cell.text);
      return names;
    };
    std::vector<std::string> names = texts(split_cells(line.text, delimiter_));
    if (delimiter_ != ' ' || names.size() <= sheet_.columns) return names;
    // Headings with spaces in them are set apart by wider gaps.
    names = texts(split_cells(replace_all(line.text, "  ", "\t"), '\t'));
    std::erase(names, "");
    return names;
  }

  void add_row(const Line& line) {
    if (line.is_comment) return;
    std::vector<Cell> cells = split_cells(line.text, delimiter_);
    if (numbers_in(cells) > 0 || std::ranges::any_of(cells, &Cell::is_broken_number)) {
      sheet_.rows.push_back({line.number, std::move(cells)});
    } else if (!sheet_.rows.empty() && std::ranges::any_of(headings_in(line), names_step) &&
               headings_in(line).size() > 1) {
      sheet_.fail(line.number,
                  "a second table starts here; give each table its own file, or its own column");
    } else {
      sheet_.notes.push_back(fmt::format("line {} holds no numbers and was skipped", line.number));
    }
  }

  /// For a file whose first row, not its first column, holds the steps.
  void transpose() {
    const std::vector<SheetRow> lines = std::exchange(sheet_.rows, {});
    limits::data_columns.check(static_cast<double>(lines.size()), sheet_.name);
    sheet_.rows.assign(sheet_.columns - 1, {lines.front().line, {}});
    for (const SheetRow& line : lines) {
      if (line.cells.size() != sheet_.columns) sheet_.fail(line.line, "the rows differ in length");
      sheet_.headings.push_back(line.cells.front().text);
      for (std::size_t i = 1; i < line.cells.size(); ++i)
        sheet_.rows[i - 1].cells.push_back(line.cells[i]);
    }
    sheet_.columns = lines.size();
  }

  void match_headings() {
    std::vector<std::string>& headings = sheet_.headings;
    const bool row_names = std::ranges::all_of(sheet_.rows, [&](const SheetRow& row) {
      const auto place = static_cast<std::int64_t>(&row - sheet_.rows.data());
      const auto number = parse_count(row.cells.front().text);
      return number == place || number == place + 1;
    });
    if (headings.size() + 1 == sheet_.columns && row_names) headings.insert(headings.begin(), "");
    sheet_.columns = headings.size();
    for (const SheetRow& row : sheet_.rows) {
      if (row.cells.size() <= headings.size()) continue;
      sheet_.fail(
          row.line,
          fmt::format(
              "this row has {} values, but the header names {}{}", row.cells.size(),
              headings.size(),
              delimiter_ == ',' ? "; with decimal commas, separate the values by semicolons" : ""));
    }
  }

  std::vector<Line> lines_;
  char delimiter_;
  Sheet sheet_;
};

bool is_among(const std::string& word, std::string_view words) {
  return words.find(" " + word + " ") != std::string_view::npos;
}

}  // namespace

void Sheet::fail(std::size_t line, std::string_view message) const {
  throw InputError(fmt::format("{}, line {}: {}", name, line, message));
}

Sheet read_sheet(std::string_view text, const std::string& name) {
  return SheetReader(text, name).read();
}

Role role_of(std::string_view heading) {
  const std::string whole = lowercase(lookup_key(heading));
  std::string word = whole.substr(0, whole.find_first_of("([="));
  std::erase_if(word, [](char c) { return c < 'a' || c > 'z'; });
  if (is_among(word, " log ln logh loge logerr logerror ")) return Role::logarithm;
  if (whole.find("err") != std::string::npos && !whole.ends_with("rate") &&
      !whole.ends_with("order"))
    return Role::error;
  const bool plain = std::ranges::none_of(whole, is_digit);  // H1 is a norm, not a step
  if (plain &&
      is_among(word,
               " h dt dx deltat deltax tau stepsize timestep steplength steph stepsizeh meshsize "))
    return Role::step;
  if (plain &&
      is_among(
          word,
          " n nt nx steps nstep nsteps numsteps numberofsteps timesteps stepsn cells intervals "))
    return Role::count;
  if (word.starts_with("rate") || word.ends_with("rate") || word.starts_with("eoc") ||
      word.ends_with("eoc") ||
      (plain &&
       is_among(
           word,
           " p order observedorder estimatedorder convergenceorder errororder slope ratio "))) {
    return Role::rate;
  }
  const bool other = is_among(
      word,
      " index unnamed i id no row level time cpu cputime runtime walltime seconds iterations "
      "nfev evaluations operations dof dofs roundoff expected uncertainty ");
  return other ? Role::other : Role::unknown;
}

}  // namespace sio::detail
