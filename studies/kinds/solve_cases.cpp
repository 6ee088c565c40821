#include "sio/studies/kinds/solve_cases.hpp"

#include <fmt/format.h>

namespace sio::detail {
namespace {

void add_csv_rows(const Runs& runs, const Combination& combination, const MethodDefinition& method,
                  const Solution& solution, const std::vector<std::string>& variables, Table& csv) {
  const Model& model = *combination.problem.model;
  for (std::size_t row = 0; row < solution.t.size(); ++row) {
    std::vector<Text>& cells = csv.rows.emplace_back();
    if (runs.combinations.size() > 1)
      cells = {model.name, Text::number(std::to_string(combination.grid.steps))};
    cells.insert(cells.end(),
                 {method.label(), combination.precision.name(), Text::number(solution.t[row])});
    for (const std::string& variable : variables) {
      const std::size_t i = std::ranges::find(model.variables, variable) - model.variables.begin();
      cells.push_back(i < model.variables.size() ? Text::number(solution.y[row][i]) : Text());
    }
    if (!solution.error.empty()) cells.push_back(Text::number(solution.error[row]));
  }
}

}  // namespace

Runs::Runs(const Fields& fields, TruthCache& truths)
    : methods(read_methods(fields)),
      combinations(read_combinations(fields, methods.size(), truths)) {}

Case solve_case(const Combination& combination, const MethodPtr& method, SolveSpec shape) {
  const ModelPtr& model = combination.problem.model;
  shape.run = {model, method, combination.precision, combination.grid};
  const auto steps = static_cast<double>(combination.grid.steps);
  const double values = std::floor(steps / static_cast<double>(shape.every)) * (model->size() + 1);
  limits::printed_values.check(values * std::ceil(combination.precision.digits() / 50.0),
                               "to keep only the end, use --last");
  return {.key = fmt::format("solve {} {} {} {} {}", combination.key(), method->fingerprint(),
                             shape.every, shape.keep_start, shape.with_errors),
          .label = model->name,
          .cost = steps * step_cost(*model, *method, combination.precision),
          .compute =
              [shape](TruthCache& truths) {
                const Solution solution = solve_and_compare(shape, truths);
                Json json{{"t", solution.t}, {"y", solution.y}, {"round_off", solution.round_off}};
                if (shape.with_errors)
                  json.update({{"exact", solution.truth}, {"error", solution.error}});
                return json;
              },
          .truth = shape.with_errors ? model->fingerprint() : ""};
}

Solution to_solution(const Outcome& outcome) {
  const Json& json = outcome.value;
  Solution solution;
  json.at("t").get_to(solution.t);
  json.at("y").get_to(solution.y);
  if (json.contains("error")) {
    json.at("exact").get_to(solution.truth);
    json.at("error").get_to(solution.error);
  }
  return solution;
}

void add_run_data(const Runs& runs, Outcomes outcomes, Content& content) {
  std::vector<std::string> variables;
  for (const Combination& combination : runs.combinations) {
    for (const std::string& variable : combination.problem.model->variables) {
      if (std::ranges::find(variables, variable) == variables.end()) variables.push_back(variable);
    }
  }
  std::vector<std::string> headings{"method", "precision",
                                    runs.combinations.front().problem.model->independent};
  if (runs.combinations.size() > 1) headings.insert(headings.begin(), {"problem", "steps"});
  headings.insert(headings.end(), variables.begin(), variables.end());
  if (std::ranges::any_of(outcomes,
                          [](const Outcome& outcome) { return outcome.value.contains("error"); }))
    headings.emplace_back("error");
  content.csv = csv_with(headings);

  Json list = Json::array();
  for (std::size_t i = 0; i < outcomes.size(); ++i) {
    if (!outcomes[i].ok()) continue;
    const Combination& combination = runs.combinations[i / runs.methods.size()];
    const MethodDefinition& method = *runs.methods[i % runs.methods.size()];
    const Model& model = *combination.problem.model;
    Json run{{"method", method.name()},
             {"precision", combination.precision.name()},
             {"options", method.options()},
             {"problem", model.name},
             {"steps", combination.grid.steps}};
    if (model.variables != variables) run["variables"] = model.variables;
    run.update(outcomes[i].value);
    list.push_back(std::move(run));
    add_csv_rows(runs, combination, method, to_solution(outcomes[i]), variables, content.csv);
  }
  for (std::vector<Text>& row : content.csv.rows) row.resize(headings.size());
  content.json["variables"] = variables;
  content.json["runs"] = std::move(list);
}

}  // namespace sio::detail
