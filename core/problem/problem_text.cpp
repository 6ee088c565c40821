#include "sio/core/problem/problem_text.hpp"

#include <algorithm>
#include <map>
#include <set>

#include <fmt/format.h>

#include "sio/core/expression/derivative.hpp"
#include "sio/core/expression/evaluate.hpp"
#include "sio/core/expression/node.hpp"
#include "sio/core/expression/parser.hpp"
#include "sio/core/problem/family.hpp"
#include "sio/core/problem/linear_form.hpp"
#include "sio/core/problem/split.hpp"
#include "sio/core/problem/statement.hpp"
#include "sio/core/problem/unknowns.hpp"
#include "sio/core/support/error.hpp"
#include "sio/core/support/limits.hpp"

namespace sio::detail {
namespace {

class ModelBuilder {
 public:
  explicit ModelBuilder(const ProblemSource& source)
      : source_(expand_families(source, model_.scope)), equations_(parse_equations(source_.ode)) {}

  ModelPtr build() {
    if (equations_.empty())
      throw InputError("the problem has no equation; give --ode \"y' = ...\"");
    model_.name = source_.name;
    choose_independent_variable();
    declare_states();
    declare_parameters();
    for (const Statement& definition : parse_statements(source_.define)) {
      declare(definition, value_of(definition));
    }
    read_equations();
    read_interval_and_initial_values();
    read_exact_solution();
    model_.split = read_split(source_.split, model_);
    model_.has_own_split = !source_.split.empty();
    return finish(std::move(model_));
  }

 private:
  [[nodiscard]] Expr value_of(const Statement& statement) const {
    return parse_expression(with_primes(statement.value, model_.independent), model_.scope);
  }

  void declare(const Statement& statement, const Expr& value) {
    if (statement.name.empty() || statement.order > 0) statement.fail("expected NAME = VALUE");
    const auto& argument = statement.argument;
    if (!argument.empty() && (argument.size() != 2 || lookup_key(argument.front().text) !=
                                                          lookup_key(model_.independent))) {
      statement.fail(
          fmt::format("functions cannot be defined; write {0} = ..., and use {0} with no brackets",
                      statement.name));
    }
    if (!model_.scope.declare(statement.name, value)) {
      statement.fail(quote(statement.name) + " is already defined");
    }
  }

  void choose_independent_variable() {
    std::set<std::string> constants;
    for (const auto* sources : {&source_.param, &source_.define}) {
      for (std::string& name : statement_names(*sources)) constants.insert(std::move(name));
    }
    model_.independent = independent_variable(equations_, constants);
    model_.scope.declare(model_.independent, time_variable(model_.independent));
    for (Statement& equation : equations_) {
      equation.left = with_primes(equation.left, model_.independent);
      equation.value = with_primes(equation.value, model_.independent);
    }
  }

  void declare_states() {
    unknowns_ = unknowns_of(equations_);
    for (std::size_t k = 0; k < unknowns_.size(); ++k) {
      for (int order = 0; order < unknowns_[k].order; ++order) {
        const std::string name = unknowns_[k].name + std::string(order, '\'');
        const int index = static_cast<int>(model_.variables.size());
        limits::equations.check(index + 1, equations_[k].source.place);
        states_.push_back(state_variable(index, name));
        if (!model_.scope.declare(name, states_.back())) {
          equations_[k].fail(quote(name) + (name == model_.independent
                                                ? " is the independent variable"
                                                : " already has an equation"));
        }
        model_.variables.push_back(name);
      }
    }
  }

  void declare_parameters() {
    for (const Statement& parameter : parse_statements(source_.param)) {
      const Expr value = value_of(parameter);
      require_constant(parameter.source, value);
      declare(parameter, value);
    }
  }

  void read_equations() {
    Scope scope = model_.scope;  // only here are the highest derivatives names
    std::vector<Expr> highest;
    for (const Unknown& unknown : unknowns_) {
      const std::string name = unknown.name + std::string(unknown.order, '\'');
      highest.push_back(state_variable(static_cast<int>(states_.size() + highest.size()), name));
      scope.declare(name, highest.back());
    }
    std::vector<Balance> balances;
    for (const Statement& equation : equations_) {
      balances.push_back({equation.left.empty() ? highest[balances.size()]
                                                : parse_expression(equation.left, scope),
                          parse_expression(equation.value, scope), &equation});
    }
    const std::vector<Expr> solved = solve_for_highest(balances, highest);
    for (std::size_t k = 0; k < unknowns_.size(); ++k) {
      for (int order = 1; order < unknowns_[k].order; ++order)
        model_.rhs.push_back(states_[model_.rhs.size() + 1]);
      model_.rhs.push_back(solved[k]);
    }
  }

  /// The state that a statement assigns to. With one unknown, the name may be left out.
  [[nodiscard]] int state_of(const Statement& statement) const {
    if (statement.name.empty()) {
      if (equations_.size() > 1) statement.fail("say which variable this is for: NAME = VALUE");
      return 0;
    }
    const auto found = model_.scope.find(statement.target());
    if (!found || (*found)->kind != Kind::state) {
      statement.fail(unknown_name("variable", statement.target(), model_.variables));
    }
    return (*found)->index;
  }

  void assign_once(std::map<int, Expr>& values, const Statement& statement, const Expr& value) {
    const int state = state_of(statement);
    if (!values.emplace(state, value).second) {
      statement.fail(quote(model_.variables[state]) + " is given twice");
    }
  }

  void read_interval_and_initial_values() {
    std::optional<Expr> from;
    if (source_.from) from = parse_constant(*source_.from, model_.scope);
    std::map<int, Expr> values;
    for (const Statement& statement : parse_statements(source_.init)) {
      const Expr value = value_of(statement);
      require_constant(statement.source, value);
      assign_once(values, statement, value);
      if (statement.argument.empty()) continue;
      const Expr time = parse_expression(statement.argument, model_.scope);
      require_constant(statement.source, time);
      if (from && compare_constants(*from, time) != 0) {
        statement.fail(fmt::format("this value is at {} = {}, but the problem starts at {}",
                                   model_.independent, to_text(time), to_text(*from)));
      }
      from = time;
    }
    for (int i = 0; i < model_.size(); ++i) {
      if (!values.contains(i)) {
        source_.ode.front().fail(fmt::format("{0} has no initial value; add one, as in \"{0} = 1\"",
                                             model_.variables[i]));
      }
      model_.initial.push_back(values[i]);
    }
    model_.from = from.value_or(Expr());
    if (source_.to) model_.to = parse_constant(*source_.to, model_.scope);
  }

  void read_exact_solution() {
    std::map<int, Expr> values;
    for (const Statement& statement : parse_statements(source_.exact)) {
      const Expr value = value_of(statement);
      if (value->uses_state) {
        statement.fail("an exact solution may depend only on " + model_.independent);
      }
      assign_once(values, statement, value);
    }
    if (values.empty()) return;
    for (int i = 0; i < model_.size(); ++i) {
      if (values.contains(i)) {
        model_.exact.push_back(values[i]);
      } else if (model_.variables[i].ends_with('\'')) {
        model_.exact.push_back(time_derivatives({model_.exact.back()}).front());
      } else {
        source_.exact.front().fail(fmt::format(
            "the exact solution lacks {}; give every variable or none", model_.variables[i]));
      }
    }
  }

  Model model_;
  ProblemSource source_;
  std::vector<Statement> equations_;
  std::vector<Unknown> unknowns_;
  std::vector<Expr> states_;
};

/// One source per statement.
std::vector<Source> separate_statements(const std::vector<Source>& sources) {
  std::vector<Source> separate;
  for (const Source& source : sources) {
    for (const std::string& text : split_at_statements(source.text))
      separate.push_back({text, source.place});
  }
  return separate;
}

}  // namespace

ModelPtr build_model(const ProblemSource& source) { return ModelBuilder(source).build(); }

std::vector<std::string> statement_names(const std::vector<Source>& sources) {
  std::vector<std::string> names;
  for (Source source : separate_statements(sources)) {
    const std::size_t index_end = source.text.find_first_not_of('\'', source.text.find(']') + 1);
    const std::string member = lookup_key(source.text.substr(0, index_end));
    source.text = without_loops(source.text);
    for (const Statement& statement : parse_statements({source})) {
      const bool is_member = source.text.find('[') == statement.name.size();
      // Members of a family differ by their index.
      names.push_back(is_member ? member : lookup_key(statement.target()));
    }
  }
  return names;
}

std::vector<Source> override_statements(const std::vector<Source>& base,
                                        const std::vector<Source>& changes) {
  if (changes.empty()) return base;
  std::vector<Source> result = separate_statements(base);
  for (const Source& change : separate_statements(changes)) {
    const std::vector<std::string> name = statement_names({change});
    const auto same = std::ranges::find_if(
        result, [&](const Source& old) { return statement_names({old}) == name; });
    (same == result.end() ? result.emplace_back() : *same) = change;
  }
  return result;
}

}  // namespace sio::detail
