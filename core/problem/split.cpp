#include "sio/core/problem/split.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "sio/core/expression/node.hpp"
#include "sio/core/expression/parser.hpp"
#include "sio/core/problem/statement.hpp"
#include "sio/core/support/text.hpp"

namespace sio::detail {
namespace {

struct SignedTerm {
  Expr value;
  bool negative;
};

void collect_terms(const Expr& expr, bool negative, std::vector<SignedTerm>& terms) {
  if (expr->kind == Kind::negate) return collect_terms(expr->operands.front(), !negative, terms);
  if (expr->kind == Kind::add || expr->kind == Kind::subtract) {
    collect_terms(expr->operands.front(), negative, terms);
    return collect_terms(expr->operands.back(), negative != (expr->kind == Kind::subtract), terms);
  }
  if (is_literal(expr, "0")) return;
  const auto opposite = std::ranges::find_if(terms, [&](const SignedTerm& term) {
    return identity(term.value) == identity(expr) && term.negative != negative;
  });
  if (opposite == terms.end()) return terms.push_back({expr, negative});
  terms.erase(opposite);
}

Expr sum_of_terms(std::span<const SignedTerm> terms) {
  if (terms.empty()) return 0;
  if (terms.size() == 1) return terms.front().negative ? -terms.front().value : terms.front().value;
  return sum_of_terms(terms.first(terms.size() / 2)) +
         sum_of_terms(terms.subspan(terms.size() / 2));
}

}  // namespace

std::vector<Expr> read_split(const std::vector<Source>& sources, const Model& model) {
  const auto is_derivative = [&](int i) {
    return i < model.size() && model.variables[i].ends_with('\'');
  };
  std::vector<Expr> first(model.size());
  bool any = !sources.empty();
  for (int i = 0; sources.empty() && i < model.size(); ++i) {
    if (is_derivative(i + 1)) first[i] = model.rhs[i];
    any = any || is_derivative(i + 1);
  }
  std::vector<bool> given(model.size());
  for (const Statement& statement : parse_statements(sources)) {
    if (statement.order == 0)
      statement.fail("a split is written like the equations, as in y' = -k*y");
    const auto state = model.scope.find(statement.name + std::string(statement.order - 1, '\''));
    if (!state || (*state)->kind != Kind::state)
      statement.fail(fmt::format("the problem has no equation for {}", quote(statement.target())));
    const int index = (*state)->index;
    if (given[index]) statement.fail(quote(statement.target()) + " is given twice");
    given[index] = true;
    first[index] = parse_expression(with_primes(statement.value, model.independent), model.scope);
    // x'' = ... brings x' = v with it, unless that has a line of its own.
    for (int i = index - statement.order + 1; i < index; ++i) {
      if (!given[i]) first[i] = model.rhs[i];
    }
  }
  return any ? first : std::vector<Expr>();
}

std::vector<Expr> terms_of(const Expr& sum) {
  std::vector<SignedTerm> terms;
  collect_terms(sum, false, terms);
  return mapped(terms, &SignedTerm::value);
}

std::vector<Expr> second_part(const Model& model) {
  Interner intern;
  std::vector<Expr> second;
  for (int i = 0; i < model.size(); ++i) {
    std::vector<SignedTerm> terms;
    collect_terms(intern(model.rhs[i]), false, terms);
    collect_terms(intern(model.split[i]), true, terms);
    second.push_back(sum_of_terms(terms));
  }
  return second;
}

}  // namespace sio::detail
