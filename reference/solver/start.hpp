// How a run starts: where a method with a history gets its first levels.
#pragma once

#include "sio/core/integrate/integrate.hpp"
#include "sio/reference/solver/truth.hpp"

namespace sio::detail {

inline bool needs_true_start(const MethodDefinition& method) {
  return method.has_history() && !method.starter();
}

/// The run with all levels of the method's history taken from the true solution.
inline Run with_true_start(Run run, Truth& truth) {
  const Grid& grid = run.grid;
  run.start =
      tabulated(run.method->history(), [&](int level) { return truth.at(grid.time(level)).y; });
  run.start_between = mapped(run.method->levels_between(), [&](const Expr& offset) {
    return truth.at(grid.from + offset * grid.step).y;
  });
  return run;
}

/// A run from the problem's initial value, with as much of the true solution as the method needs.
inline Run with_history(const Run& run, TruthCache& truths) {
  return needs_true_start(*run.method) ? with_true_start(run, truths.get(run.model, run.precision))
                                       : run;
}

/// The run from a start that is off by a few units in the last place, and by more in some
/// components than in others. It rounds differently, and shows how far the equation magnifies that.
inline Run nudged(Run run, Truth& truth) {
  if (run.start.empty()) run.start = {truth.at(run.grid.from).y};
  State& y = run.start.back();
  const bool at_rest = std::ranges::count(y, 0) == std::ssize(y);
  for (std::size_t i = 0; i < y.size(); ++i)
    y[i] += ldexp(at_rest ? Multi(1) : y[i], 1 - run.precision.bits()) * (1 + i % 3);
  return run;
}

}  // namespace sio::detail
