// An initial value problem, for users of the library.
#pragma once

#include <concepts>
#include <string>
#include <vector>

#include "sio/core/problem/model.hpp"

namespace sio {

/// The same text that the command line takes. Only `ode` and `init` are required.
struct ProblemText {
  std::vector<std::string> ode{};
  std::vector<std::string> init{};
  std::string from{};
  std::string to{};
  std::vector<std::string> param{};
  std::vector<std::string> exact{};
};

/// A callable (t, y) -> {f_0, f_1, ...} that is generic in its number type.
template <class F>
concept RightHandSide = requires(F f, const Expr& t, const std::vector<Expr>& y) {
  { *std::begin(f(t, y)) } -> std::convertible_to<Expr>;
};

class Problem {
 public:
  /// Throws InputError, with the column, if the text is at fault.
  explicit Problem(const ProblemText& text);

  /// `f` is called once, with symbols, so it must not branch on their values.
  template <RightHandSide F>
  Problem(F f, const std::vector<Expr>& initial, const Expr& from, const Expr& to) {
    const std::vector<Expr> y = states(initial.size());
    const auto rhs = f(time(), y);
    model_ = assemble({std::begin(rhs), std::end(rhs)}, initial, from, to);
  }

  [[nodiscard]] const std::vector<std::string>& variables() const { return model_->variables; }

  /// \cond internal
  explicit Problem(detail::ModelPtr model) : model_(std::move(model)) {}
  [[nodiscard]] const detail::ModelPtr& model() const { return model_; }
  /// \endcond

 private:
  static Expr time();
  static std::vector<Expr> states(std::size_t count);
  static detail::ModelPtr assemble(std::vector<Expr> rhs, const std::vector<Expr>& initial,
                                   const Expr& from, const Expr& to);

  detail::ModelPtr model_;
};

}  // namespace sio
