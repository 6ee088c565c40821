// What the solve and table studies share: one case for each fixed-step run.
#pragma once

#include "sio/studies/analysis/solution.hpp"
#include "sio/studies/kinds/choices.hpp"

namespace sio::detail {

/// Cases go through the methods for each combination in turn.
struct Runs {
  std::vector<MethodPtr> methods;
  std::vector<Combination> combinations;

  Runs(const Fields& fields, TruthCache& truths);

  [[nodiscard]] Outcomes of_combination(Outcomes all, std::size_t index) const {
    return all.subspan(index * methods.size(), methods.size());
  }
};

/// `shape` says which rows to keep; its run is filled in here.
Case solve_case(const Combination& combination, const MethodPtr& method, SolveSpec shape);

Solution to_solution(const Outcome& outcome);

/// The JSON and CSV of all the runs that succeeded.
void add_run_data(const Runs& runs, Outcomes outcomes, Content& content);

}  // namespace sio::detail
