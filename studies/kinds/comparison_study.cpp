// kind = "comparison": every cell of the paper's tables against our value for it.
#include <fmt/format.h>

#include "sio/core/number/convert.hpp"
#include "sio/studies/kinds/choices.hpp"
#include "sio/studies/paper/compare.hpp"

namespace sio::detail {
namespace {

Json compared_cells(const PrintedTable& table, const Precision& precision, TruthCache& truths) {
  const DigitsScope scope(50);
  Json cells = Json::array();
  for (const ComparedColumn& column : compare_table(table, precision, truths)) {
    for (const ComparedCell& cell : column.cells) {
      const Multi value = parse_decimal(cell.computed);
      cells.push_back({{"table", table.number},
                       {"t", cell.t},
                       {"column", column.heading},
                       {"printed", cell.printed},
                       {"computed", column.heading == "y" ? to_significant(value, 18)
                                                          : to_scientific(value, 5)},
                       {"agreement", name_of(cell.agreement)},
                       {"matches", column.matches},
                       {"known", cell.known}});
    }
  }
  return cells;
}

Text column_text(const std::string& heading) {
  return heading == "y" ? Text::with_math("$y(t)$") : method_text(heading);
}

class ComparisonView {
 public:
  explicit ComparisonView(Section& section) : section_(section) {
    section.content.csv =
        csv_with({"table", "t", "column", "printed", "computed", "agreement", "matches"});
    section.content.json["cells"] = Json::array();
  }

  void add_table(const Json& cells) {
    const int number = cells.front().at("table");
    Table table{
        .caption = fmt::format(
            "The paper's Table {}, cell by cell, against the method that heads each column.",
            number),
        .columns = {{"column", Align::left},
                    {Text::with_math("$t$")},
                    {"printed"},
                    {"computed"},
                    {"agreement", Align::left}}};
    std::map<std::string, int> counts;
    std::string last_column;
    for (const Json& cell : cells) {
      add_cell(cell, table);
      ++counts[cell.at("agreement")];
      if (cell.at("agreement") != name_of(Agreement::different) ||
          std::exchange(last_column, cell.at("column")) == cell.at("column"))
        continue;
      std::vector<Text> matches;
      for (const std::string name : cell.at("matches")) matches.push_back(method_text(name));
      overview_.notes.push_back(
          fmt::format("In Table {}, the column headed ", number) + column_text(last_column) +
          (matches.empty() ? " matches no method that was tried."
                           : " holds the errors of " + listed(matches) + "."));
    }
    overview_.rows.push_back({fmt::format("Table {}", number)});
    for (const std::string_view name : names_of(Agreement{}))
      overview_.rows.back().push_back(fixed(counts[std::string(name)], 0));
    details_.push_back(std::move(table));
  }

  void finish() {
    overview_.name = section_.name;
    section_.summary.emplace_back(overview_);
    section_.content.blocks.emplace_back(overview_);
    for (Table& table : details_) section_.content.blocks.emplace_back(std::move(table));
  }

 private:
  void add_cell(const Json& cell, Table& table) {
    const auto text = [&](const char* key) { return cell.at(key).get<std::string>(); };
    const std::string agreement = text("agreement");
    section_.content.json["cells"].push_back(cell);
    section_.content.csv.rows.push_back({cell.at("table").dump(), Text::number(text("t")),
                                         text("column"), Text::number(text("printed")),
                                         Text::number(text("computed")), agreement,
                                         join(cell.at("matches"), " ")});
    table.rows.push_back(
        {column_text(text("column")), Text::number(text("t")), Text::number(text("printed")),
         Text::number(text("computed")),
         agreement == name_of(Agreement::different) ? agreement : "equal when " + agreement});
    if (cell.at("known")) return;
    section_.add_fault(
        Status::check_failed,
        fmt::format(
            "Table {}, {}, t = {}: the paper prints {}, and we compute {}; this is no known slip",
            cell.at("table").dump(), text("column"), text("t"), text("printed"), text("computed")));
  }

  Section& section_;
  Table overview_{
      "",
      "The paper's table cells against ours.",
      {{"", Align::left}, {"equal when rounded"}, {"equal when truncated"}, {"different"}}};
  std::vector<Table> details_;
};

}  // namespace

Study build_comparison_study(const Fields& fields, TruthCache& /*truths*/) {
  const std::vector<Precision> precisions = read_precisions(fields);
  if (precisions.size() > 1)
    fields.require("precision").source.fail("the tables are compared in one precision at a time");
  const Precision precision = precisions.front();
  Study study;
  for (const PrintedTable& table : printed_tables()) {
    study.cases.push_back({.key = fmt::format("comparison {} {}", table.number, precision.name()),
                           .label = fmt::format("Table {}", table.number),
                           .cost = 0.1,
                           .compute = [table, precision](TruthCache& truths) {
                             return compared_cells(table, precision, truths);
                           }});
  }
  study.present = [](Outcomes outcomes, Section& section) {
    ComparisonView view(section);
    for (const Outcome& outcome : outcomes) {
      if (outcome.ok()) view.add_table(outcome.value);
    }
    view.finish();
  };
  return study;
}

}  // namespace sio::detail
