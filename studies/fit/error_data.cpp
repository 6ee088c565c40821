#include "sio/studies/fit/error_data.hpp"

#include <algorithm>
#include <map>
#include <set>

#include <fmt/format.h>

#include "sio/core/expression/evaluate.hpp"
#include "sio/core/expression/parser.hpp"
#include "sio/core/support/error.hpp"
#include "sio/studies/fit/sheet.hpp"

namespace sio::detail {
namespace {

struct Reading {
  Multi value;
  int digits = 0;                 ///< significant ones, as written
  std::optional<int> decimals{};  ///< if it was written with no exponent
};

struct Observation {
  Reading h;
  std::optional<Reading> error;
};

// Steps that halve are often printed short, as 0.0312. A high order would magnify that rounding.
void restore_halving(std::vector<Observation>& rows) {
  const Multi first = rows.front().h.value;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Reading& h = rows[i].h;
    const Multi last_place = pow(Multi(10), std::floor(log10_of(h.value)) + 1 - h.digits);
    if (abs(ldexp(first, -static_cast<int>(i)) - h.value) >
        std::min(last_place, Multi(h.value / 40)))
      return;
  }
  for (std::size_t i = 0; i < rows.size(); ++i)
    rows[i].h.value = ldexp(first, -static_cast<int>(i));
}

/// Half a unit in the last place that the column is printed to, as a part of `error`.
class PrintNoise {
 public:
  explicit PrintNoise(const std::vector<Observation>& rows) {
    std::set<std::optional<int>> decimals;
    for (const Observation& row : rows) {
      if (!row.error) continue;
      digits_ = std::max(digits_, row.error->digits);
      if (row.error->value != 0) decimals.insert(row.error->decimals);
    }
    if (decimals.size() == 1 && *decimals.begin() > 0) decimals_ = *decimals.begin();
    if (digits_ < 2) digits_ = 4;  // round numbers, not a short format
  }

  [[nodiscard]] double operator()(const Multi& error) const {
    const double size = log10_of(error);
    if (std::isinf(size)) return 0;
    return 0.5 * std::pow(10.0, (decimals_ ? -*decimals_ : std::floor(size) + 1 - digits_) - size);
  }

 private:
  int digits_ = 0;
  std::optional<int> decimals_;
};

std::vector<Measurement> to_measurements(std::vector<Observation> rows) {
  std::ranges::stable_sort(rows, std::greater(),
                           [](const Observation& row) { return row.h.value; });
  restore_halving(rows);
  const PrintNoise noise(rows);
  std::vector<Measurement> measurements;
  for (const auto& [h, error] : rows) {
    Measurement& next = measurements.emplace_back();
    next.point.h = to_short(h.value, 17);
    if (error) {
      next.point.error = to_short(error->value, 17);
      next.sample = Sample{log10_of(h.value), log10_of(error->value), noise(error->value)};
    } else {
      next.point.use = RowUse::failed;
      next.point.failure = "no finite error is given";
    }
  }
  return measurements;
}

class DataReader {
 public:
  DataReader(Sheet sheet, std::optional<StepColumn> step_column)
      : sheet_(std::move(sheet)), meaning_(step_column) {
    data_.notes = sheet_.notes;
    if (sheet_.rows.empty()) throw InputError(sheet_.name + ": found no rows of numbers");
    for (std::size_t i = 0; i < sheet_.columns; ++i)
      roles_.push_back(has_header() ? role_of(sheet_.headings[i]) : Role::unknown);
    for (SheetRow& row : sheet_.rows) fill_short_row(row);
    choose_separator();
  }

  ErrorData read() {
    choose_step_column();
    std::vector<std::size_t> error_columns;
    for (std::size_t i = 0; i < sheet_.columns; ++i) {
      if (i == step_ || !has_numbers(i) || (i < step_ && (is_index(i) || is_label(i)))) continue;
      if (roles_[i] == Role::unknown) {
        error_columns.push_back(i);
      } else {
        data_.notes.push_back(fmt::format("the column {} holds no errors and was skipped",
                                          quote(sheet_.headings[i])));
      }
    }
    if (error_columns.empty())
      throw InputError(sheet_.name + ": found no column of errors beside the steps");
    if (!meaning_) meaning_ = guess_meaning(error_columns.front());
    for (const auto& [label, rows] : groups()) {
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
    const bool named_error =
        has_header() && lowercase(sheet_.headings[column]).find("err") != std::string::npos;
    return !has_numbers(column) || (3 * values.size() <= sheet_.rows.size() && !named_error);
  }

  void choose_step_column() {
    for (const Role role : {Role::step, Role::count}) {
      step_ = std::ranges::find(roles_, role) - roles_.begin();
      if (step_ == roles_.size()) continue;
      if (!meaning_) meaning_ = role == Role::step ? StepColumn::length : StepColumn::count;
      return;
    }
    for (step_ = 0; step_ + 2 < sheet_.columns; ++step_) {
      if (!has_header() && !meaning_ && counts_rows(step_, 1)) {
        sheet_.fail(
            sheet_.rows.front().line,
            "the column 1, 2, 3, ... may number the rows or count steps; add a header with h or N");
      }
      const bool unnamed =
          has_header() && (sheet_.headings[step_].empty() || roles_[step_] == Role::other);
      if (has_numbers(step_) && !unnamed && !counts_rows(step_, 0)) return;
    }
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

  /// A label to the left of the steps, such as a method's name, sorts the rows into series.
  [[nodiscard]] std::vector<std::pair<std::string, Rows>> groups() const {
    std::vector<std::size_t> label_columns;
    for (std::size_t i = 0; i < step_; ++i) {
      if (is_label(i)) label_columns.push_back(i);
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
  std::vector<Role> roles_;
  std::optional<Separator> separator_;
  bool mixed_ = false;
  std::size_t step_ = 0;
  ErrorData data_;
};

}  // namespace

ErrorData read_error_data(std::string_view text, const std::string& name,
                          std::optional<StepColumn> step_column) {
  const DigitsScope scope(30);
  return DataReader(read_sheet(text, name), step_column).read();
}

}  // namespace sio::detail
