// Runs a one-step method with steps that a tolerance chooses. The controller is the elementary one
// of Hairer, Norsett and Wanner, Solving ODEs I, section II.4, with the constants that SciPy uses,
// so that counts of steps can be held against those of solve_ivp.
#pragma once

#include "sio/core/integrate/integrate.hpp"

namespace sio::detail {

/// Each part may be left empty.
struct StepWatcher {
  /// The start, and then each accepted step.
  std::function<void(const Multi& t, const State& y)> at_step{};
  std::function<void(double t, double h)> at_rejection{};
  /// In the order of the run. Each is reached by one more step of the method from the last accepted
  /// point, which is not counted and does not change the run.
  std::vector<Expr> times{};
  /// Before `at_step` for the step that holds the time. `so_far` includes that step.
  std::function<void(std::size_t index, const RunResult& so_far)> at_time{};
};

/// `run` has a control. Throws RunFailure, with the time and the likely cause, if the steps
/// underflow or would be too many.
RunResult integrate_controlled(const Run& run, const StepWatcher& watcher = {});

/// Throws InputError, with the remedy, for a multistep method or a tolerance out of range.
void require_control(const StepControl& control, const MethodDefinition& method,
                     const Precision& precision);
bool resolves(const Precision& precision, const StepControl& control);

/// What estimates the method's error, in words.
std::string estimate_name(const MethodDefinition& method);

}  // namespace sio::detail
