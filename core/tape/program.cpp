#include "sio/core/tape/program.hpp"

#include <algorithm>

#include "sio/core/expression/derivative.hpp"
#include "sio/core/expression/node.hpp"

namespace sio::detail {

std::int64_t Program::operations(int k) const {
  constexpr int function_cost = 20;  // about what sin or exp costs in multiplications, in double
  const auto product_terms = [&](Slot a, Slot b) {
    return std::max(0, std::min(k, degree[a]) - std::max(0, k - degree[b]) + 1);
  };
  std::int64_t total = 0;
  for (const Instruction& instruction : instructions) {
    if (k > degree[instruction.out]) continue;
    switch (instruction.op) {
      case Op::linear:
        for (const LinearTerm& term : instruction.terms) {
          const Expr& c = term.coefficient;
          total += is_literal(c->kind == Kind::negate ? c->operands.front() : c, "1") ? 1 : 2;
        }
        total += (instruction.constant && k == 0 ? 1 : 0) + (instruction.scale ? 1 : 0) - 1;
        break;
      case Op::product: total += 2 * product_terms(instruction.a, instruction.b) - 1; break;
      case Op::square: total += product_terms(instruction.a, instruction.a); break;
      case Op::quotient: total += 2 * std::min(k, degree[instruction.b]) + 1; break;
      case Op::sqrt: total += k + 2; break;
      case Op::function:
      case Op::power:
        total += k == 0 ? function_cost : 2 * std::min(k, degree[instruction.a]);
        break;
      case Op::rate: total += k == 0 ? 0 : 1; break;
    }
  }
  return total;
}

Programs::Programs(const std::vector<Expr>& rhs, const std::string& time_name)
    : rhs_(rhs),
      values_(compile(rhs, static_cast<int>(rhs.size()), Purpose::values, time_name)),
      series_(compile(rhs, static_cast<int>(rhs.size()), Purpose::series, time_name)) {
  values_.for_series = &series_;
}

const JacobianProgram& Programs::jacobian() const {
  std::call_once(jacobian_compiled_, [this] {
    std::vector<Expr> partials;
    int row = 0;
    for (const Gradient& gradient : gradients(rhs_, WithRespectTo::states)) {
      for (const auto& [column, partial] : gradient) {
        partials.push_back(partial);
        jacobian_.entries.push_back({row, column});
        jacobian_.is_affine = jacobian_.is_affine && !partial->uses_state;
      }
      ++row;
    }
    jacobian_.is_affine =
        jacobian_.is_affine && std::ranges::none_of(operands_first(rhs_), [](const Expr& x) {
          return is_switch(x) && x->uses_state;
        });
    jacobian_.program = compile(partials, values_.states, Purpose::values, values_.time_name);
  });
  return jacobian_;
}

}  // namespace sio::detail
