// How work against precision is shown.
#pragma once

#include "sio/studies/analysis/work.hpp"
#include "sio/studies/kinds/choices.hpp"

namespace sio::detail {

struct WorkCurve {
  MethodPtr method;
  std::vector<WorkPoint> points;
};

/// Every method on one problem in one precision.
struct Race {
  ProblemChoice problem;
  Precision precision;
  std::vector<WorkCurve> curves;
};

/// Every run: its steps, error and costs.
Table runs_table(const Race& race);

/// What each method spends to reach a few errors, and sentences on how SIO fares.
std::vector<Block> standings(const std::string& name, const Race& race, Cost cost);

std::vector<Plot> work_plots(const std::string& name, const Race& race, Cost cost);

}  // namespace sio::detail
