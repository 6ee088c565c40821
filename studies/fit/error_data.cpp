#include "sio/studies/fit/error_data.hpp"

#include <algorithm>
#include <map>
#include <set>

#include <fmt/format.h>

#include "sio/core/expression/evaluate.hpp"
#include "sio/core/expression/parser.hpp"
#include "sio/core/support/error.hpp"
#include "sio/studies/fit/observations.hpp"
#include "sio/studies/fit/sheet.hpp"

namespace sio::detail {
namespace {

class DataReader {
 public:
  DataReader(Sheet sheet, const DataChoices& choices)
      : sheet_(std::move(sheet)), meaning_(choices.step_column), wanted_(choices.columns) {
    data_.notes = sheet_.notes;
    if (sheet_.rows.empty()) throw InputError(sheet_.name + ": found no rows of numbers");
    for (std::size_t i = 0; i < sheet_.columns; ++i)
      roles_.push_back(has_header() ? role_of(sheet_.headings[i]) : Role::unknown);
    for (const Source& name : wanted_) {
      if (std::ranges::count(sheet_.headings, name.text) == 0)
        name.fail(unknown_name("column", name.text, sheet_.headings));
    }
    if (std::ranges::count(roles_, Role::logarithm) > 0 &&
        std::ranges::count(roles_, Role::error) == 0) {
      throw InputError(sheet_.name +
                       ": a column is headed as a logarithm; give the steps and errors themselves");
    }
    for (SheetRow& row : sheet_.rows) fill_short_row(row);
    choose_separator();
  }

  ErrorData read() {
    choose_step_column();
    std::vector<std::size_t> error_columns;
    for (std::size_t i = 0; i < sheet_.columns; ++i) {
      if (holds_errors(i)) error_columns.push_back(i);
    }
    if (error_columns.empty())
      throw InputError(sheet_.name + ": found no column of errors beside the steps");
    if (!meaning_) meaning_ = guess_meaning(error_columns.back());
    if (!has_header() && error_columns.size() > 1 &&
        is_reciprocal_of_steps(error_columns.front())) {
      data_.notes.push_back(fmt::format("column {} only restates the steps, and was skipped",
                                        error_columns.front() + 1));
      error_columns.erase(error_columns.begin());
    }
    for (const auto& [label, rows] : groups(error_columns.front())) {
      for (const std::size_t column : error_columns) add_series(label, rows, column, error_columns);
    }
    return std::move(data_);
  }

 private:
  using Rows = std::vector<const SheetRow*>;

  [[nodiscard]] bool has_header() const { return !sheet_.headings.empty(); }

  [[nodiscard]] bool has_numbers(std::size_t column) const {
    return std::ranges::any_of(sheet_.rows,
                               [&](const SheetRow& row) { return row.cells[column].is_number(); });
  }

  bool holds_errors(std::size_t column) {
    if (column == step_ || !has_numbers(column)) return false;
    if (!wanted_.empty())
      return has_header() &&
             std::ranges::count(wanted_, sheet_.headings[column], &Source::text) > 0;
    if (roles_[column] != Role::error && column < step_ && (is_index(column) || is_label(column)))
      return false;
    // Where some columns are headed as errors, the others are something else.
    const Role errors = std::ranges::count(roles_, Role::error) > 0 ? Role::error : Role::unknown;
    if (roles_[column] == errors) return true;
    data_.notes.push_back(
        fmt::format("the column {} was skipped; if it holds errors, name it with --column",
                    quote(sheet_.headings[column])));
    return false;
  }

  [[nodiscard]] bool is_reciprocal_of_steps(std::size_t column) const {
    const auto product = [&](const SheetRow& row) {
      return row.cells[column].is_number() ? reading(row, column).value * reading(row, step_).value
                                           : Multi(0);
    };
    const Multi first = product(sheet_.rows.front());
    return std::ranges::all_of(
        sheet_.rows, [&](const SheetRow& row) { return abs(product(row) - first) < first / 500; });
  }

  // The first row of a table has no rates, and spaces do not show where they are missing.
  void fill_short_row(SheetRow& row) const {
    const auto lacking = static_cast<long>(sheet_.columns) - std::ssize(row.cells);
    if (lacking > 0 && lacking == std::ranges::count(roles_, Role::rate) &&
        sheet_.aligned_by_spaces) {
      for (std::size_t i = 0; i < roles_.size(); ++i) {
        if (roles_[i] == Role::rate)
          row.cells.insert(row.cells.begin() + static_cast<long>(i), Cell(""));
      }
    } else if (lacking < 0 || (lacking > 0 && (!has_header() ||
                                               (sheet_.aligned_by_spaces && sheet_.columns > 2)))) {
      sheet_.fail(
          row.line,
          fmt::format(
              "this row has {} values, but others have {}; write nan for one that is missing",
              row.cells.size(), sheet_.columns));
    }
    row.cells.resize(sheet_.columns, Cell(""));
  }

  void choose_separator() {
    std::set<Separator> seen;
    for (const SheetRow& row : sheet_.rows) {
      for (const Cell& cell : row.cells) seen.insert(cell.separator);
    }
    if (seen.contains(Separator::point) != seen.contains(Separator::comma)) {
      separator_ = seen.contains(Separator::point) ? Separator::point : Separator::comma;
    }
    mixed_ = seen.contains(Separator::point) && seen.contains(Separator::comma);
  }

  [[nodiscard]] Reading reading(const SheetRow& row, std::size_t column) const {
    const Cell& cell = row.cells[column];
    if (!cell.is_number())
      sheet_.fail(row.line, cell.text.empty() ? "the step is missing"
                                              : quote(cell.text) + " is not a number");
    const bool has_comma = cell.text.find(',') != std::string::npos;
    if (cell.separator == Separator::unclear && (mixed_ || (!separator_ && has_comma))) {
      sheet_.fail(row.line, quote(cell.text) +
                                " may be a decimal or have a thousands separator; use one decimal "
                                "mark and no separators");
    }
    const std::string text = cell.expression(separator_.value_or(Separator::point));
    Reading result{
        evaluate(parse_constant({text, fmt::format("{}, line {}", sheet_.name, row.line)}))};
    const std::string mantissa = text.substr(0, text.find('e'));
    const std::size_t first = std::min(mantissa.find_first_of("123456789"), mantissa.size());
    const bool is_exact = text.find_first_of("/^") != std::string::npos;
    result.digits =
        is_exact ? 30 : static_cast<int>(std::ranges::count_if(mantissa.substr(first), is_digit));
    if (mantissa == text && text.find('.') != std::string::npos)
      result.decimals = static_cast<int>(text.size() - text.find('.') - 1);
    return result;
  }

  /// Whether the column counts the rows, starting from `start`.
  [[nodiscard]] bool counts_rows(std::size_t column, std::int64_t start) const {
    return std::ranges::all_of(sheet_.rows, [&](const SheetRow& row) {
      return parse_count(row.cells[column].text) == start++;
    });
  }

  [[nodiscard]] bool is_index(std::size_t column) const {
    return (has_header() && sheet_.headings[column].empty()) || counts_rows(column, 0) ||
           counts_rows(column, 1);
  }

  /// Text, or a parameter that keeps its value over several rows.
  [[nodiscard]] bool is_label(std::size_t column) const {
    std::set<std::string> values;
    for (const SheetRow& row : sheet_.rows) values.insert(row.cells[column].text);
    return !has_numbers(column) ||
           (3 * values.size() <= sheet_.rows.size() && roles_[column] != Role::error);
  }

  void choose_step_column() {
    for (const Role role : {Role::step, Role::count}) {
      step_ = std::ranges::find(roles_, role) - roles_.begin();
      if (step_ == roles_.size()) continue;
      if (!meaning_) meaning_ = role == Role::step ? StepColumn::length : StepColumn::count;
      return;
    }
    for (step_ = 0; step_ < sheet_.columns; ++step_) {
      const bool spare = step_ + 2 < sheet_.columns;  // so this one could be an index
      const bool unnamed =
          has_header() && (sheet_.headings[step_].empty() || roles_[step_] == Role::other);
      if (!has_numbers(step_) || roles_[step_] == Role::error ||
          (spare && (unnamed || counts_rows(step_, 0))))
        continue;
      if (!meaning_ && sheet_.rows.size() > 2 && counts_rows(step_, 1)) {
        sheet_.fail(sheet_.rows.front().line,
                    "the column 1, 2, 3, ... may number the rows or levels, or count steps; give a "
                    "column headed h or N");
      }
      return;
    }
    throw InputError(sheet_.name + ": found no column of steps; head one h or N");
  }

  // Whole numbers are taken as counts if the errors fall as they grow. If the errors grow too, they
  // may be lengths that converge or counts that diverge.
  StepColumn guess_meaning(std::size_t error_column) {
    std::map<Multi, Multi> errors;
    for (const SheetRow& row : sheet_.rows) {
      const Multi step = reading(row, step_).value;
      if (step != floor(step)) return StepColumn::length;
      if (row.cells[error_column].is_number()) errors[step] = reading(row, error_column).value;
    }
    if (errors.size() > 1 && errors.rbegin()->second >= errors.begin()->second) {
      sheet_.fail(sheet_.rows.front().line,
                  "these whole numbers may be step lengths or numbers of steps; head the column h "
                  "or N, or say which with --step-column");
    }
    data_.notes.emplace_back(
        "the whole numbers were read as numbers of steps, N; use --step-column h if they are "
        "lengths");
    return StepColumn::count;
  }

  /// How many rows repeat the step of an earlier one with quite another error.
  [[nodiscard]] int conflicts(const Rows& rows, std::size_t column) const {
    std::map<Multi, Multi> errors;
    int count = 0;
    for (const SheetRow* row : rows) {
      if (!row->cells[column].is_number()) continue;
      const Multi error = reading(*row, column).value;
      const Multi& first = errors.try_emplace(reading(*row, step_).value, error).first->second;
      count += abs(error - first) > (error + first) / 10 ? 1 : 0;
    }
    return count;
  }

  /// Labels, such as a method's name, sort the rows into series. Those to the right of the steps
  /// are often mere remarks, and count only if they are needed.
  [[nodiscard]] std::vector<std::pair<std::string, Rows>> groups(std::size_t error_column) const {
    for (const std::size_t end : {step_, sheet_.columns}) {
      auto found = groups_by_columns_before(end);
      if (std::ranges::all_of(
              found, [&](const auto& group) { return conflicts(group.second, error_column) < 2; }))
        return found;
    }
    sheet_.fail(sheet_.rows.back().line,
                "steps repeat with different errors, as if several series were mixed; give each "
                "its own column, or add a column of labels");
  }

  [[nodiscard]] std::vector<std::pair<std::string, Rows>> groups_by_columns_before(
      std::size_t end) const {
    std::vector<std::size_t> label_columns;
    for (std::size_t i = 0; i < end; ++i) {
      if (i != step_ && is_label(i)) label_columns.push_back(i);
    }
    std::vector<std::pair<std::string, Rows>> found;
    std::map<std::string, std::size_t> position;
    Rows all;
    for (const SheetRow& row : sheet_.rows) {
      std::vector<std::string> words;
      for (const std::size_t i : label_columns) {
        if (!row.cells[i].text.empty()) words.push_back(row.cells[i].text);
      }
      const auto [entry, is_new] = position.try_emplace(join(words, " "), found.size());
      if (is_new) found.emplace_back(entry->first, Rows());
      found[entry->second].second.push_back(&row);
      all.push_back(&row);
    }
    if (found.size() == all.size()) return {{"", all}};  // they only name the rows
    return found;
  }

  void add_series(const std::string& label, const Rows& rows, std::size_t column,
                  const std::vector<std::size_t>& error_columns) {
    std::vector<Observation> observations;
    for (const SheetRow* row : rows) {
      Observation next{reading(*row, step_), std::nullopt};
      if (next.h.value == 0) sheet_.fail(row->line, "a step, or a number of steps, cannot be zero");
      if (meaning_ == StepColumn::count) {
        if (next.h.value != floor(next.h.value))
          sheet_.fail(row->line, quote(row->cells[step_].text) + " is not a whole number of steps");
        next.h = {1 / next.h.value, 30};
      }
      if (row->cells[column].kind != Cell::Kind::missing) next.error = reading(*row, column);
      observations.push_back(std::move(next));
    }
    const bool only_one = error_columns.size() == 1;
    std::string name = has_header() ? sheet_.headings[column] : "";
    if (name.empty())
      name = only_one ? "error"
                      : fmt::format("error {}", std::ranges::find(error_columns, column) -
                                                    error_columns.begin() + 1);
    if (!label.empty()) name = only_one ? label : label + " " + name;
    data_.series.push_back({name, to_measurements(std::move(observations))});
  }

  Sheet sheet_;
  std::optional<StepColumn> meaning_;
  std::vector<Source> wanted_;
  std::vector<Role> roles_;
  std::optional<Separator> separator_;
  bool mixed_ = false;
  std::size_t step_ = 0;
  ErrorData data_;
};

}  // namespace

ErrorData read_error_data(std::string_view text, const std::string& name,
                          const DataChoices& choices) {
  const DigitsScope scope(30);
  return DataReader(read_sheet(text, name), choices).read();
}

}  // namespace sio::detail
