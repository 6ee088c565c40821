// The nodes of an expression graph, and walks over it.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <unordered_map>
#include <vector>

#include "sio/core/expression/expr.hpp"

namespace sio::detail {

enum class Kind { literal, pi, time, state, negate, add, subtract, multiply, divide, power, call };

/// In lowest terms, with a positive denominator.
struct SmallFraction {
  long above;
  long below;
};

struct Node {
  Kind kind = Kind::literal;
  std::string
      text{};     ///< the digits of a literal, the name of a variable, or how a switch was typed
  int index = 0;  ///< which state
  Function function = Function::sqrt;
  std::vector<Expr> operands{};

  // Derived from the operands by make_node.
  int depth = 0;
  bool uses_time = false;
  bool uses_state = false;
  /// Its exact value, if both parts fit 31 bits. Most steps, times and coefficients have one, which
  /// spares them the search for enough digits.
  std::optional<SmallFraction> fraction{};

  [[nodiscard]] bool is_constant() const { return !uses_time && !uses_state; }
};

Expr make_node(Node node);
Expr literal(std::string decimal);
Expr time_variable(std::string name);
Expr state_variable(int index, std::string name);

inline const Node* identity(const Expr& expr) { return expr.operator->(); }
inline bool is_literal(const Expr& expr, std::string_view text) {
  return expr->kind == Kind::literal && expr->text == text;
}

inline bool is_switch(const Expr& expr) {
  return expr->kind == Kind::call && is_switch(expr->function) && !expr->is_constant();
}

/// With no trace of a factor 1.
inline Expr tidy_product(const Expr& a, const Expr& b) {
  if (is_literal(a, "1")) return b;
  return is_literal(b, "1") ? a : a * b;
}

/// -x, with no double sign.
inline Expr negated(const Expr& x) { return x->kind == Kind::negate ? x->operands.front() : -x; }

/// The same expressions, with what `replacement` gives in place of the time and of each state.
std::vector<Expr> with_variables(const std::vector<Expr>& roots,
                                 const std::function<Expr(const Expr&)>& replacement);

/// Every node under `roots`, once, operands first.
std::vector<Expr> operands_first(const std::vector<Expr>& roots);

/// For messages: long expressions are cut short with "...".
std::string to_text(const Expr& expr);

/// A complete description, equal for graphs of equal structure.
std::string fingerprint(const std::vector<Expr>& roots);

/// Maps expressions of equal structure to one node, so that they are computed once.
class Interner {
 public:
  Expr operator()(const Expr& expr);

 private:
  using Key = std::tuple<Kind, std::string, int, Function, std::vector<const Node*>>;
  struct Seen {
    Expr original;  // keeps the address from being reused
    Expr canonical;
  };

  std::map<Key, Expr> by_structure_;
  std::unordered_map<const Node*, Seen> by_address_;
};

}  // namespace sio::detail
