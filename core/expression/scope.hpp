// The names that an expression may use, and what to say about one that is not there.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

#include "sio/core/expression/expr.hpp"

namespace sio::detail {

/// Names declared by the user hide the built-in constants and functions, so `e` can be an
/// eccentricity and `gamma` a damping factor.
class Scope {
 public:
  /// False if the name is already taken.
  bool declare(const std::string& name, const Expr& value);

  [[nodiscard]] std::optional<Expr> find(std::string_view name) const;

  /// Why `name` cannot be used, with the likely remedy. `called` is whether a bracket follows.
  [[nodiscard]] std::string explain_unknown(std::string_view name, bool called) const;

 private:
  /// "x*y" for "xy", if the name falls apart into known names.
  [[nodiscard]] std::optional<std::string> as_product(std::string_view name) const;

  std::map<std::string, Expr, std::less<>> values_;
};

/// A function of one argument, under its own name or a common alias such as ln.
bool is_function(std::string_view name);
Expr apply_function(std::string_view name, const Expr& argument);

}  // namespace sio::detail
