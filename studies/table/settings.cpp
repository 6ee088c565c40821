// kind = "table": values, errors and rates, as papers print them.
#include "sio/studies/solve/reference.hpp"
#include "sio/studies/table/view.hpp"

namespace sio::detail {
namespace {

Study build_paper_layout(const Fields& fields, TruthCache& truths) {
  for (const std::string key : {"at", "of", "norm", "over"}) {
    if (const Setting* given = fields.find(key))
      given->source.fail(key +
                         " goes with rows (steps or times) or show, and this table has neither");
  }
  const Runs runs(fields, truths);
  const SolveSpec shape{.run = {},
                        .every = fields.count("every", limits::steps).value_or(1),
                        .keep_start = false,
                        .with_errors = true,
                        .check = Check::automatic};
  PaperLayout layout{
      NumberStyle::read(fields), fields.text_or("caption", ""), fields.text_or("label", ""), {}};
  if (const auto number = fields.count("printed", limits::cases))
    layout.printed =
        located(fields.require("printed").source, [&] { return seed_table(*number, truths); });
  Study study;
  for (const Combination& combination : runs.combinations) {
    for (const MethodPtr& method : runs.methods)
      study.cases.push_back(solve_case(combination, method, shape));
  }
  study.present = [runs, layout](Outcomes outcomes, Section& section) {
    present_as_in_paper(runs, layout, outcomes, section);
  };
  return study;
}

Study build_table_study(const Fields& fields, TruthCache& truths) {
  if (std::ranges::count(methods_or_reference(fields), reference_method()) > 0)
    fields.require("method").source.fail(
        "a table shows the reference solution as exact; list only the methods to compare with it");
  if (fields.find("rows") == nullptr && fields.find("show") == nullptr &&
      read_controls(fields).empty())
    return build_paper_layout(fields, truths);
  const TableDescription description = read_description(fields, truths);
  Study study;
  for (const ColumnGroup& group : description.groups)
    study.cases.push_back(group_case(group, description.style));
  study.present = [description](Outcomes outcomes, Section& section) {
    present_table(description, outcomes, section);
  };
  return study;
}

}  // namespace

StudyKind table_kind() {
  return {.name = "table",
          .build = build_table_study,
          .flags = table_flags(),
          .file_keys = {"sweep", "printed"},
          .summary = "Make a table of values, errors and rates",
          .example = "sio table example3 --method taylor4,sio4 --steps 10,20,40,80",
          .operand = problem_operand()};
}

}  // namespace sio::detail
