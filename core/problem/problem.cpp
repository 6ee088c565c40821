#include "sio/core/problem/problem.hpp"

#include <fmt/format.h>

#include "sio/core/expression/node.hpp"
#include "sio/core/problem/problem_text.hpp"

namespace sio {

Problem::Problem(const ProblemText& text) {
  const auto located = [](const std::vector<std::string>& lines, const std::string& place) {
    std::vector<detail::Source> sources;
    sources.reserve(lines.size());
    for (const std::string& line : lines) sources.push_back({line, place});
    return sources;
  };
  detail::ProblemSource source;
  source.ode = located(text.ode, "ode");
  source.init = located(text.init, "init");
  source.param = located(text.param, "param");
  source.exact = located(text.exact, "exact");
  if (!text.from.empty()) source.from = {text.from, "from"};
  if (!text.to.empty()) source.to = {text.to, "to"};
  model_ = detail::build_model(source);
}

Expr Problem::time() { return detail::time_variable("t"); }

std::vector<Expr> Problem::states(std::size_t count) {
  std::vector<Expr> y;
  y.reserve(count);
  for (int i = 0; i < static_cast<int>(count); ++i) {
    y.push_back(detail::state_variable(i, fmt::format("y{}", i)));
  }
  return y;
}

detail::ModelPtr Problem::assemble(std::vector<Expr> rhs, const std::vector<Expr>& initial,
                                   const Expr& from, const Expr& to) {
  detail::Model model;
  for (const Expr& state : states(initial.size())) model.variables.push_back(state->text);
  model.rhs = std::move(rhs);
  model.initial = initial;
  model.from = from;
  model.to = to;
  return detail::finish(std::move(model));
}

}  // namespace sio
