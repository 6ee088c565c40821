#include "sio/core/expression/derivative.hpp"

#include "sio/core/expression/node.hpp"

namespace sio::detail {
namespace {

/// The derivative of `value` with respect to its operand number `which`.
Expr partial(const Expr& value, std::size_t which) {
  const Expr& a = value->operands.front();
  const Expr& b = value->operands.back();
  const bool first = which == 0;
  switch (value->kind) {
    case Kind::negate: return -1;
    case Kind::add: return 1;
    case Kind::subtract: return first ? 1 : -1;
    case Kind::multiply: return first ? b : a;
    case Kind::divide: return first ? 1 / b : -(value / b);
    case Kind::power:
      if (!first) return value * log(a);
      return is_literal(b, "0") ? Expr(0) : b * pow(a, b - 1);
    default: return outer_derivative(value);
  }
}

}  // namespace

Expr outer_derivative(const Expr& value) {
  const Expr& u = value->operands.front();
  switch (value->function) {
    case Function::sqrt: return 1 / (2 * value);
    case Function::cbrt: return 1 / (3 * (value * value));
    case Function::exp: return value;
    case Function::log: return 1 / u;
    case Function::sin: return cos(u);
    case Function::cos: return -sin(u);
    case Function::tan: return 1 + value * value;
    case Function::asin: return 1 / sqrt((1 - u) * (1 + u));
    case Function::acos: return -1 / sqrt((1 - u) * (1 + u));
    case Function::atan: return 1 / (1 + u * u);
    case Function::sinh: return cosh(u);
    case Function::cosh: return sinh(u);
    case Function::tanh: return 1 - value * value;
    case Function::asinh: return 1 / sqrt(1 + u * u);
    case Function::acosh: return 1 / sqrt((u - 1) * (u + 1));
    case Function::atanh: return 1 / ((1 - u) * (1 + u));
    case Function::sign:
    case Function::floor: return 0;
    case Function::erf: break;
  }
  return 2 / sqrt(Expr::pi()) * exp(-(u * u));
}

std::vector<Gradient> gradients(const std::vector<Expr>& expressions, WithRespectTo variables) {
  std::unordered_map<const Node*, Gradient> known;
  for (const Expr& expr : operands_first(expressions)) {
    Gradient gradient;
    if (expr->kind == Kind::time && variables == WithRespectTo::time) gradient[time_index] = 1;
    if (expr->kind == Kind::state && variables == WithRespectTo::states) gradient[expr->index] = 1;
    for (std::size_t which = 0; which < expr->operands.size(); ++which) {
      const Gradient& inner = known.at(identity(expr->operands[which]));
      if (inner.empty() || is_switch(expr)) continue;
      const Expr outer = partial(expr, which);
      for (const auto& [variable, derivative] : inner) {
        const Expr term = tidy_product(outer, derivative);
        const auto [entry, is_new] = gradient.try_emplace(variable, term);
        if (!is_new) entry->second = entry->second + term;
      }
    }
    known.emplace(identity(expr), std::move(gradient));
  }
  return mapped(expressions, [&](const Expr& expr) { return known.at(identity(expr)); });
}

std::vector<Expr> time_derivatives(const std::vector<Expr>& expressions) {
  return mapped(gradients(expressions, WithRespectTo::time),
                [](Gradient gradient) { return gradient[time_index]; });
}

}  // namespace sio::detail
