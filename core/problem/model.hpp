// An initial value problem as a first-order system of expressions, in no particular precision.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "sio/core/expression/expr.hpp"
#include "sio/core/expression/scope.hpp"

namespace sio::detail {

class Programs;

struct Model {
  std::string name;
  std::string independent = "t";
  std::vector<std::string> variables;
  std::vector<Expr> rhs;
  std::vector<Expr> initial;
  std::vector<Expr> exact;  ///< empty if no exact solution is known
  Expr from;
  std::optional<Expr> to;  ///< a local study can do without
  Scope scope;             ///< for steps, times and invariants written in the problem's names
  std::shared_ptr<const Programs> programs;
  std::vector<Expr> split;     ///< f1, the first part of f; empty if f has no parts
  bool has_own_split = false;  ///< it was given, and is not just x' = v

  [[nodiscard]] int size() const { return static_cast<int>(rhs.size()); }

  /// `to`; throws InputError if the problem has none.
  [[nodiscard]] const Expr& end() const;

  /// -1 if the run goes backward, otherwise 1.
  [[nodiscard]] int direction() const;

  /// Equal for problems that are the same mathematically, whatever their names.
  [[nodiscard]] std::string fingerprint() const;
};

using ModelPtr = std::shared_ptr<const Model>;

/// Checks the model and compiles its right-hand side.
ModelPtr finish(Model model);

}  // namespace sio::detail
