#include "sio/core/method/dense_output.hpp"

#include <climits>

#include <fmt/format.h>

#include "sio/core/expression/node.hpp"
#include "sio/core/proof/butcher.hpp"

namespace sio::detail {

DenseProof prove_dense_output(const TableauEntries& entries, const std::vector<Expr>& weights,
                              std::optional<double> tolerance, int method_order,
                              std::optional<int> claimed) {
  const TableauEntries stages =
      weights.size() > entries.b.size() ? entries.with_new_point() : entries;
  std::vector<Expr> constants = stages.all();
  append(constants, weights);
  const Reading reading(constants, tolerance);
  const auto over = [&](const std::vector<Expr>& row, const Expr& theta) {
    return mapped(with_variables(row, [&](const Expr&) { return theta; }),
                  [&](const Expr& entry) { return reading.weight(entry) / reading.weight(theta); });
  };
  // The cubic through both ends and their slopes has order 3, and all that is printed does as well.
  constexpr int of_hermite_cubic = 3;
  DenseProof dense{
      .order = INT_MAX,
      .claimed = claimed,
      .usual_order = std::max(method_order - 2, std::min(method_order - 1, of_hermite_cubic))};
  // A residual is a polynomial in theta. These are no roots that it would have by design.
  for (const auto& [above, below] : {std::pair(37, 89), {58, 71}, {19, 97}}) {
    const Expr theta = Expr(above) / below;
    const Proof proof =
        prove_tableau({mapped(stages.a, [&](const auto& row) { return over(row, theta); }),
                       over(weights, theta), over(stages.c, theta)},
                      reading, Effort::brief);
    if (proof.order >= dense.order) continue;
    dense.order = proof.order;
    if (proof.conditions.empty()) continue;
    const Condition& worst = proof.conditions.front();
    dense.failure = fmt::format("at theta = {}/{}, the order condition {} is off by {}", above,
                                below, worst.formula, worst.residual);
  }
  dense.ends_on_step =
      std::ranges::equal(over(weights, 1), over(stages.b, 1),
                         [&](const Weight& a, const Weight& b) { return reading.is_zero(a - b); });
  return dense;
}

}  // namespace sio::detail
