// The rows of a run under step-size control.
#pragma once

#include "sio/studies/solve/solution.hpp"

namespace sio::detail {

Rows control_and_keep(const SolveSpec& spec);

/// Fills in the noise of a solution. An estimate of the error is good only to round-off over the
/// tolerance, so another machine's steps differ by that part, and its rows move along the solution.
void allow_for_other_steps(const SolveSpec& spec, const Rows& rows, Solution& solution);

}  // namespace sio::detail
