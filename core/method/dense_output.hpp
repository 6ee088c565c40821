// The order of a tableau's dense output, y + h * the sum of b_i(theta) k_i. At a fixed theta that
// is a step of theta h with the tableau a / theta and the weights b(theta) / theta, so it is proved
// as any other. See Hairer, Norsett and Wanner, Solving ODEs I, section II.6.
#pragma once

#include "sio/core/method/tableau.hpp"

namespace sio::detail {

/// In `weights`, theta is the time. One more than there are stages is for f at the new point.
/// Works at the digits in force.
DenseProof prove_dense_output(const TableauEntries& entries, const std::vector<Expr>& weights,
                              std::optional<double> tolerance, int method_order,
                              std::optional<int> claimed);

}  // namespace sio::detail
