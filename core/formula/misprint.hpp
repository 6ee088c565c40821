// Looks for the one wrong constant in formulas that do not do what they claim. Each constant in
// turn is moved to where the order conditions are least violated, by least squares along secants.
// It is named only if a proof with the new value bears that out.
#pragma once

#include <functional>

#include "sio/core/formula/global_order.hpp"

namespace sio::detail {

struct Suspect {
  const Formulas& formulas;
  /// With its integrals kept. Throws InputError or NoSeries.
  std::function<StepGraph(const Formulas&)> graph_of;
  std::optional<double> tolerance;
  int claimed;
};

/// Fills in the cause of a `proof` that falls short of the claim, or of the printed digits.
void locate_misprint(const Suspect& suspect, Proof& proof);

}  // namespace sio::detail
