// What the letters of the equation stand for in a step: t, y, f and J, or those of its class.
#pragma once

#include "sio/core/formula/value.hpp"

namespace sio::detail {

/// Where a function is taken.
struct StepPoint {
  Scalar time;  ///< less t[n]
  int state;
};

class LetterValues {
 public:
  explicit LetterValues(GraphBuilder& builder) : builder_(builder), solves_(builder.graph.solves) {}

  /// Null unless the name, with or without its primes, is a letter.
  [[nodiscard]] const Letter* find(const Syntax& name) const;
  /// The arguments that it takes. A derivative needs a whole point.
  [[nodiscard]] std::vector<Letter::Argument> takes(const Syntax& name) const;
  /// "t, y".
  [[nodiscard]] std::string in_words(const std::vector<Letter::Argument>& takes) const;

  /// The point that the last arguments of `call` give, whose values are `values`.
  StepPoint point_of(const Syntax& call, const std::vector<Letter::Argument>& takes,
                     std::span<const FormulaValue> values);

  /// If the name is that of a state with "hat" after it: the unknown for its embedded solution.
  std::optional<Combined> embedded(const Syntax& name);
  FormulaValue at_level(const Syntax& name, const Scalar& offset);
  FormulaValue at_point(const Syntax& name, const StepPoint& point);
  /// The k-th, of the whole state.
  Combined derivative(long k, const StepPoint& point, const Location& where);

 private:
  [[nodiscard]] int primes_of(const Syntax& name) const;
  [[nodiscard]] int derivative_order(const Syntax& name) const;
  [[nodiscard]] Part side_of(Letter::Argument argument) const;
  int joined(std::map<Letter::Argument, int> states, const Location& where);

  GraphBuilder& builder_;
  const EquationClass& solves_;
};

}  // namespace sio::detail
