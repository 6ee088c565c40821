// Kinks and jumps in an expression. Each is written with sign or floor, which a method just
// evaluates, and which the reference solver can hold fixed.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "sio/core/expression/expr.hpp"

namespace sio::detail {

/// `value`, which messages show as NAME(ARGUMENTS).
Expr shown_as(const Expr& value, std::string_view name, std::span<const Expr> arguments);

/// 1 where it holds, and 0 elsewhere. `relation` is <, <=, > or >=.
Expr comparison(const Expr& a, std::string_view relation, const Expr& b);
/// if(condition, a, b). The branch that is not taken may be undefined.
Expr either(const Expr& condition, const Expr& a, const Expr& b);
Expr absolute(const Expr& x);
/// min, max or mod.
Expr switching_call(std::string_view name, std::span<const Expr> arguments);

/// base^exponent. If that is a kink in disguise, as sqrt(x^2) is, it is written as one.
Expr power_with_kinks(const Expr& base, const Expr& exponent, const Expr& plain);

bool has_switches(const std::vector<Expr>& roots);

}  // namespace sio::detail
