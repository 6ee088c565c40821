// kind = "work": error against counted work and against time.
#include <fmt/format.h>

#include "sio/core/number/convert.hpp"
#include "sio/studies/kinds/work_view.hpp"

namespace sio::detail {
namespace {

Json to_json(const std::vector<WorkPoint>& points) {
  Json list = Json::array();
  for (const WorkPoint& point : points) {
    list.push_back({{"steps", point.steps},
                    {"error", point.error},
                    {"round_off", point.round_off},
                    {"evaluations", point.evaluations},
                    {"operations", point.operations}});
    if (point.seconds) list.back()["seconds"] = *point.seconds;
  }
  return list;
}

std::vector<WorkPoint> to_work_points(const Json& list) {
  std::vector<WorkPoint> points;
  for (const Json& point : list) {
    points.push_back({point.at("steps"), point.at("error"), point.at("round_off"),
                      point.at("evaluations"), point.at("operations"),
                      optional_at<double>(point, "seconds")});
  }
  return points;
}

std::vector<Race> without_times(std::vector<Race> races) {
  for (Race& race : races) {
    for (WorkCurve& curve : race.curves) {
      for (WorkPoint& point : curve.points) point.seconds.reset();
    }
  }
  return races;
}

void add_race_data(const Race& race, Content& content) {
  for (const WorkCurve& curve : race.curves) {
    const std::string& problem = race.problem.model->name;
    content.json["series"].push_back({{"method", curve.method->name()},
                                      {"precision", race.precision.name()},
                                      {"problem", problem},
                                      {"options", curve.method->options()},
                                      {"points", to_json(curve.points)}});
    for (const WorkPoint& point : curve.points) {
      content.csv.rows.push_back({problem, curve.method->label(), race.precision.name(),
                                  Text::number(std::to_string(point.steps)),
                                  Text::number(point.error),
                                  Text::number(std::to_string(point.evaluations)),
                                  Text::number(std::to_string(point.operations))});
      if (point.seconds)
        content.csv.rows.back().push_back(Text::number(to_scientific(widen(*point.seconds), 4)));
    }
  }
}

/// By seconds if `cost` says so, and otherwise by the counts alone.
void add_races(const std::string& name, const std::vector<Race>& races, Cost cost, bool details,
               Content& content) {
  const bool timed = cost == Cost::seconds;
  content.json["series"] = Json::array();
  content.csv =
      csv_with({"problem", "method", "precision", "steps", "error", "evaluations", "operations"});
  if (timed) content.csv.columns.push_back({"seconds"});
  for (std::size_t i = 0; i < races.size(); ++i) {
    const Race& race = races[i];
    if (race.curves.empty()) continue;
    const std::string own_name = numbered(name, i, races.size()) + (timed ? "-time" : "");
    const auto append = [&](const auto& blocks) {
      content.blocks.insert(content.blocks.end(), blocks.begin(), blocks.end());
    };
    add_race_data(race, content);
    if (details) content.blocks.emplace_back(runs_table(race));
    append(standings(own_name, race, cost));
    append(work_plots(own_name + "-plot", race, cost));
    if (details && !timed) append(work_plots(own_name + "-evaluations", race, Cost::evaluations));
  }
}

}  // namespace

Study build_work_study(const Fields& fields, TruthCache& truths) {
  const std::vector<MethodPtr> methods = read_methods(fields);
  const std::vector<Precision> precisions = read_precisions(fields);
  const bool timed = fields.flag("timings", true);
  const int first_steps = fields.count("steps", limits::steps).value_or(1);
  const std::optional<int> levels = fields.count("levels", limits::levels);
  limits::steps.check(std::ldexp(first_steps, levels.value_or(1) - 1));

  Study study;
  std::vector<Race> races;
  for (const ProblemChoice& problem : read_problems(fields, truths)) {
    const ModelPtr& model = problem.model;
    std::ignore = model->end();
    for (const Precision& precision : precisions) {
      races.push_back({problem, precision, {}});
      limits::cases.check(static_cast<double>(races.size() * methods.size()));
      for (const MethodPtr& method : methods) {
        const WorkSpec spec{model, method, precision, first_steps, levels, timed};
        study.cases.push_back(
            {.key =
                 fmt::format("work {} {} {} {} {} {}", model->fingerprint(), method->fingerprint(),
                             precision.name(), first_steps, levels.value_or(0), timed),
             .label = case_label(*model, *method),
             .cost = 1e4 * step_cost(*model, *method, precision),
             .compute = [spec](TruthCache& cache) { return to_json(measure_work(spec, cache)); },
             .truth = model->fingerprint() + precision.name(),
             .timed = timed});
      }
    }
  }
  study.present = [races, methods, timed, details = fields.flag("details", true)](
                      Outcomes outcomes, Section& section) {
    std::vector<Race> run = races;
    for (std::size_t i = 0; i < outcomes.size(); ++i) {
      if (outcomes[i].ok())
        run[i / methods.size()].curves.push_back(
            {methods[i % methods.size()], to_work_points(outcomes[i].value)});
    }
    if (timed) add_races(section.name, run, Cost::seconds, details, section.timed.emplace());
    add_races(section.name, without_times(run), Cost::operations, details, section.content);
  };
  return study;
}

}  // namespace sio::detail
