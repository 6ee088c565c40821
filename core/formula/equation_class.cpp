#include "sio/core/formula/equation_class.hpp"

#include <algorithm>

#include "sio/core/problem/statement.hpp"
#include "sio/core/support/lists.hpp"
#include "sio/core/support/text.hpp"

namespace sio::detail {
namespace {

using LetterRole = Letter::Role;
using Takes = Letter::Argument;

/// f(t, y), L*y, A(t)*y or p.
struct ClassTerm {
  int sign = 1;
  std::string name;
  std::vector<std::string> arguments;
  std::string operand;  ///< of a matrix
};

[[noreturn]] void fail_on_class(const Source& solves) {
  solves.fail(quote(solves.text) +
              " is no class of equations that sio knows. In any letters, and with or without t, "
              "they are: y' = f(t, y); y' = f(t, y) + g(t, y); y'' = f(t, y); y'' = f(t, y, y'); "
              "y' = L*y + N(t, y); y' = A(t)*y; and the pair q' = g(p); p' = f(q)");
}

std::vector<ClassTerm> class_terms(const Statement& equation) {
  auto token = equation.value.begin();
  const auto accept = [&](TokenKind kind) {
    const bool is_there = token + 1 != equation.value.end() && token->kind == kind;
    token += is_there ? 1 : 0;
    return is_there;
  };
  const auto name = [&] {
    if (!accept(TokenKind::name)) fail_on_class(equation.source);
    return lookup_key(token[-1].text);
  };
  std::vector<ClassTerm> terms;
  do {
    ClassTerm& term = terms.emplace_back();
    term.sign = accept(TokenKind::minus) ? -1 : 1;
    term.name = name();
    if (accept(TokenKind::open)) {
      do {
        term.arguments.push_back(name());
      } while (accept(TokenKind::comma));
      if (!accept(TokenKind::close)) fail_on_class(equation.source);
    }
    if (accept(TokenKind::times) || token->kind == TokenKind::name) term.operand = name();
  } while (accept(TokenKind::plus) || token->kind == TokenKind::minus);
  if (token + 1 != equation.value.end()) fail_on_class(equation.source);
  return terms;
}

class ClassReader {
 public:
  explicit ClassReader(EquationClass& result) : class_(result) {}

  void read() {
    const std::vector<Statement> equations = parse_statements({class_.source});
    const auto is_of_order = [&](std::size_t count, int order) {
      return equations.size() == count &&
             std::ranges::count(equations, order, &Statement::order) == std::ssize(equations);
    };
    if (is_of_order(1, 1)) {
      read_first_order(equations[0]);
    } else if (is_of_order(1, 2)) {
      read_second_order(equations[0].name, equations[0].name + "'", equations[0]);
    } else if (is_of_order(2, 1)) {
      read_pair(equations[0], equations[1]);
    } else {
      fail_on_class(class_.source);
    }
    if (!class_.names_time()) class_.letters.try_emplace("t", Letter{LetterRole::time});
  }

 private:
  void declare(const std::string& name, const Letter& letter) {
    if (name == "h" || name == "n" || !class_.letters.try_emplace(lookup_key(name), letter).second)
      class_.source.fail(quote(name) + " would have two meanings in the step; use another letter");
  }

  /// An argument that is no state is the time.
  Takes argument_named(const std::string& name) {
    if (class_.find(name) == nullptr && !class_.names_time() && !name.ends_with('\''))
      declare(name, {LetterRole::time});
    const Letter* letter = class_.find(name);
    if (letter == nullptr ||
        (letter->role != LetterRole::time && letter->role != LetterRole::state))
      fail_on_class(class_.source);
    Takes argument = letter->part == Part::second ? Takes::second_state : Takes::state;
    if (letter->role == LetterRole::time) argument = Takes::time;
    if (std::ranges::count(class_.point, argument) == 0) class_.point.push_back(argument);
    return argument;
  }

  void declare_term(const ClassTerm& term, Part part) {
    const bool is_matrix = !term.operand.empty();
    const auto takes =
        mapped(term.arguments, [&](const std::string& name) { return argument_named(name); });
    const auto has = [&](Takes argument) { return std::ranges::count(takes, argument) > 0; };
    const bool has_state = has(Takes::state) || has(Takes::second_state);
    if (is_matrix ? has_state || argument_named(term.operand) != Takes::state
                  : !has_state || term.sign < 0)
      fail_on_class(class_.source);
    declare(term.name,
            {is_matrix ? LetterRole::matrix : LetterRole::function, part, takes, true, term.sign});
    PartRule& rule = class_.species.rules.at(part == Part::second ? 1 : 0);
    rule.is_linear = is_matrix;
    rule.reads_time = has(Takes::time);
    if (class_.has_two_states()) rule.reads = {has(Takes::state), has(Takes::second_state)};
    if (part != Part::whole) class_.species.parts = 2;
  }

  void read_first_order(const Statement& equation) {
    declare(equation.name, {LetterRole::state});
    std::vector<ClassTerm> terms = class_terms(equation);
    if (!terms.back().operand.empty()) std::swap(terms.front(), terms.back());
    if (terms.size() > 2 || (terms.size() == 2 && !terms[1].operand.empty()))
      fail_on_class(class_.source);
    if (!terms[0].operand.empty()) {
      class_.kind = terms.size() == 1 ? ClassKind::linear : ClassKind::semilinear;
      class_.species.names = {terms.size() == 1 ? "A" : "L", "N"};
    }
    declare_term(terms[0], terms.size() == 1 ? Part::whole : Part::first);
    if (terms.size() == 2) declare_term(terms[1], Part::second);
    if (terms.size() == 1) class_.species.rules[1] = class_.species.rules[0];
    std::ranges::sort(class_.point);
    const auto built_in = [&](const std::string& name, LetterRole role, Part part) {
      class_.letters.try_emplace(name, Letter{role, part, class_.point, false});
    };
    for (const auto& [index, part] :
         {std::pair("", Part::whole), std::pair("1", Part::first), std::pair("2", Part::second)}) {
      built_in(std::string("f") + index, LetterRole::function, part);
      built_in(std::string("J") + index, LetterRole::jacobian, part);
    }
    if (class_.names_time()) built_in("ft", LetterRole::time_slope, Part::whole);
  }

  void declare_states(ClassKind kind, const std::string& first, const std::string& second) {
    class_.kind = kind;
    declare(first, {LetterRole::state, Part::first});
    declare(second, {LetterRole::state, Part::second});
  }

  void declare_function(const Statement& equation, Part part) {
    const std::vector<ClassTerm> terms = class_terms(equation);
    if (terms.size() > 1 || !terms[0].operand.empty()) fail_on_class(class_.source);
    declare_term(terms[0], part);
  }

  void read_second_order(const std::string& position, const std::string& velocity,
                         const Statement& force) {
    declare_states(ClassKind::second_order, position, velocity);
    class_.species = Species::nystrom();
    class_.species.has_velocities = true;
    declare_function(force, Part::second);
  }

  void read_pair(const Statement& one, const Statement& other) {
    const auto is_velocity = [](const Statement& of, const Statement& equation) {
      return equation.value.size() == 2 && equation.value[0].text == of.name;
    };
    if (is_velocity(other, one)) return read_second_order(one.name, other.name, other);
    if (is_velocity(one, other)) return read_second_order(other.name, one.name, one);
    // Hamilton's equations are printed in either order, and q is the position in both.
    const bool is_swapped = one.name == "p" || other.name == "q";
    const Statement& first = is_swapped ? other : one;
    const Statement& second = is_swapped ? one : other;
    declare_states(ClassKind::partitioned, first.name, second.name);
    class_.species.names = Species::separable().names;
    declare_function(first, Part::first);
    declare_function(second, Part::second);
  }

  EquationClass& class_;
};

}  // namespace

EquationClass::EquationClass() : EquationClass(Source{"y' = f(t, y)", ""}) { source = {}; }

EquationClass::EquationClass(Source solves) : source(std::move(solves)) {
  ClassReader(*this).read();
}

const Letter* EquationClass::find(const std::string& name) const {
  const auto found = letters.find(name);
  return found == letters.end() ? nullptr : &found->second;
}

std::string EquationClass::letter_of(Letter::Argument argument) const {
  for (const auto& [name, letter] : letters) {
    if (argument == Takes::time ? letter.role == LetterRole::time
                                : letter.role == LetterRole::state &&
                                      (letter.part == Part::second) == (argument != Takes::state))
      return name;
  }
  return {};
}

bool EquationClass::names_time() const { return std::ranges::count(point, Takes::time) > 0; }

}  // namespace sio::detail
