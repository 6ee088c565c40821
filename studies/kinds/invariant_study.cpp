// kind = "invariant": how well each method keeps a quantity that the equation conserves.
#include <fmt/format.h>

#include "sio/core/expression/node.hpp"
#include "sio/core/expression/parser.hpp"
#include "sio/studies/analysis/work.hpp"
#include "sio/studies/kinds/solve_cases.hpp"
#include "sio/studies/report/equation.hpp"

namespace sio::detail {
namespace {

void add_drifts(const std::string& name, const Text& invariant, const Combination& combination,
                const std::vector<MethodPtr>& methods, Outcomes outcomes, Content& content) {
  const Text subject = invariant + " for " + combination.caption_end() + ", in " +
                       precision_in_words(combination.precision.name()) + ".";
  const Model& model = *combination.problem.model;
  Table table{name,
              "The largest change in " + subject,
              {{"method", Align::left}, {"largest change"}, {"beyond round-off", Align::left}}};
  Plot plot{name + "-plot",
            "The largest change so far in " + subject,
            {equation_text({model.independent, ""})},
            {"change", Axis::Scale::logarithmic}};
  for (std::size_t i = 0; i < methods.size(); ++i) {
    if (!outcomes[i].ok()) continue;
    const Json& value = outcomes[i].value;
    const std::vector<double> times = value.at("t");
    const std::vector<std::string> changes = value.at("error");
    const Text label = method_text(methods[i]->label());
    table.rows.push_back({label, scientific(changes.back()),
                          log_of(changes.back()) > log_of(value.at("round_off")) ? "yes" : "no"});
    Path path;
    for (std::size_t k = 0; k < times.size(); ++k) {
      if (changes[k] != "0") path.push_back({times[k], log_of(changes[k])});
      content.csv.rows.push_back({model.name, label.plain(), combination.precision.name(),
                                  Text::number(fmt::format("{}", times[k])),
                                  Text::number(changes[k])});
    }
    plot.curves.push_back({Curve::Kind::line, static_cast<int>(i), label, {path}});
    Json run{{"method", methods[i]->name()},
             {"precision", combination.precision.name()},
             {"problem", model.name},
             {"steps", combination.grid.steps}};
    run.update(value);
    content.json["runs"].push_back(std::move(run));
  }
  content.blocks.emplace_back(std::move(table));
  content.blocks.emplace_back(std::move(plot));
}

}  // namespace

Study build_invariant_study(const Fields& fields, TruthCache& truths) {
  const Runs runs(fields, truths);
  const Source& source = fields.require("invariant").single();
  Study study;
  for (const Combination& combination : runs.combinations) {
    const ModelPtr& model = combination.problem.model;
    const Expr invariant = parse_expression(source, tokenize(source), model->scope);
    for (const MethodPtr& method : runs.methods) {
      const Run run{model, method, combination.precision, combination.grid};
      study.cases.push_back(
          {.key = fmt::format("invariant {} {} {}", combination.key(), method->fingerprint(),
                              fingerprint({invariant})),
           .label = case_label(*model, *method),
           .cost = static_cast<double>(run.grid.steps) * step_cost(*model, *method, run.precision),
           .compute = [run, invariant](TruthCache&) {
             const Drift drift = track_invariant(run, invariant);
             return Json{{"t", drift.t}, {"error", drift.change}, {"round_off", drift.round_off}};
           }});
    }
  }
  study.present = [runs, invariant = equation_text(source)](Outcomes outcomes, Section& section) {
    section.content.csv = csv_with({"problem", "method", "precision", "t", "change"});
    section.content.json["runs"] = Json::array();
    for (std::size_t i = 0; i < runs.combinations.size(); ++i) {
      add_drifts(numbered(section.name, i, runs.combinations.size()), invariant,
                 runs.combinations[i], runs.methods, runs.of_combination(outcomes, i),
                 section.content);
    }
  };
  return study;
}

}  // namespace sio::detail
