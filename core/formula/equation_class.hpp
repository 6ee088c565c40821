// The equations that a method is meant for, as `solves` states them, and the letters that this
// gives to its formulas. docs/formulas.md lists the classes.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "sio/core/proof/species.hpp"
#include "sio/core/support/source.hpp"

namespace sio::detail {

enum class ClassKind {
  general,       ///< y' = f, or a sum of two such parts
  second_order,  ///< y'' = f
  partitioned,   ///< q' = g; p' = f
  semilinear,    ///< y' = L*y + N
  linear,        ///< y' = A(t)*y
};

struct Letter {
  enum class Role { time, state, function, time_slope, jacobian, matrix };
  /// The second state is p or y'.
  enum class Argument { time, state, second_state };

  Role role;
  Part part = Part::whole;  ///< of f; or for a state, which of the two it is
  std::vector<Argument> takes{};
  bool is_stated = true;  ///< in `solves`, and not just built in
  int sign = 1;           ///< of a matrix, in the equation
};

struct EquationClass {
  ClassKind kind = ClassKind::general;
  Source source{};  ///< with no text if the method states no class
  std::map<std::string, Letter> letters{};
  std::vector<Letter::Argument> point{};  ///< all that the right side depends on
  Species species{};

  /// y' = f(t, y).
  EquationClass();
  /// Throws InputError if that is no class that is known.
  explicit EquationClass(Source solves);

  /// Null for any other name.
  [[nodiscard]] const Letter* find(const std::string& name) const;
  [[nodiscard]] std::string letter_of(Letter::Argument argument) const;
  [[nodiscard]] bool has_two_states() const {
    return kind == ClassKind::second_order || kind == ClassKind::partitioned;
  }
  /// If not, a problem's time is carried as one more state.
  [[nodiscard]] bool names_time() const;
};

}  // namespace sio::detail
