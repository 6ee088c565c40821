// From the local errors of a step to the order of the method. A zero-stable method loses one order
// (Hairer, Norsett and Wanner, Solving ODEs I, III.8), but none if it is quasi-consistent, and two
// if it solves y'' = f through a double root (III.10).
#pragma once

#include "sio/core/formula/graph.hpp"
#include "sio/core/proof/conditions.hpp"

namespace sio::detail {

/// All constants of the step.
Reading reading_of(const StepGraph& graph, std::optional<double> tolerance);

/// It refers to `graph`, which has its integrals kept.
Scheme scheme_of(const StepGraph& graph);

/// For the class that the method states.
Proof prove_step(const StepGraph& graph, std::optional<double> tolerance,
                 std::optional<int> claimed, Effort effort);

/// The words for a narrower class in which the method has the claimed order, if there is one.
std::optional<std::string> narrower_class(const StepGraph& graph, std::optional<double> tolerance,
                                          int claimed);

}  // namespace sio::detail
