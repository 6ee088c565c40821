#include "sio/core/expression/grammar.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "sio/core/expression/node.hpp"
#include "sio/core/support/limits.hpp"
#include "sio/core/support/text.hpp"

namespace sio::detail {
namespace {

using Form = Syntax::Form;

template <std::same_as<Syntax>... Operands>
Syntax branch(Form form, const Token& token, Operands... operands) {
  Syntax result{.form = form, .where = token.where()};
  (result.operands.push_back(std::move(operands)), ...);
  return result;
}

Syntax leaf(Form form, const Token& token) {
  const std::string stem = token.text.substr(0, token.text.find('\''));
  return {form, stem, static_cast<int>(token.text.size() - stem.size()), token.where()};
}

Syntax unless_alone(Syntax chain) {
  return std::move(chain.operands.size() == 1 ? chain.operands.front() : chain);
}

class Parser {
 public:
  Parser(std::span<const Token> tokens, const Vocabulary& vocabulary)
      : tokens_(tokens), vocabulary_(vocabulary) {}

  Syntax parse() {
    Syntax result = sum();
    if (kind() != TokenKind::end) fail_unexpected();
    return result;
  }

 private:
  [[nodiscard]] const Token& token() const { return tokens_[at_]; }
  [[nodiscard]] TokenKind kind() const {
    return at_ + 1 == tokens_.size() ? TokenKind::end : token().kind;
  }
  [[nodiscard]] bool starts_factor() const {
    return kind() == TokenKind::name || kind() == TokenKind::open;
  }
  [[nodiscard]] bool is_guarded() const { return vocabulary_.juxtaposed == Juxtaposed::guarded; }

  bool accept(TokenKind wanted) {
    if (kind() != wanted) return false;
    ++at_;
    return true;
  }

  /// The variable of a sum hides any other meaning, and is some constant.
  [[nodiscard]] std::optional<Expr> value_of(const Token& name) const {
    return std::ranges::count(bound_, lookup_key(name.text)) > 0
               ? Expr()
               : vocabulary_.scope.find(name.text);
  }

  /// Whether a name from token `first` up to token `last` has this property.
  [[nodiscard]] bool any_name(std::size_t first, std::size_t last, bool Node::*property) const {
    return std::ranges::any_of(tokens_.subspan(first, last - first), [&](const Token& name) {
      const auto value = value_of(name);
      return value && identity(*value)->*property;
    });
  }

  /// The text as typed, from token `first` up to token `last` or the end of its line.
  [[nodiscard]] std::string typed(std::size_t first, std::size_t last) const {
    const Token& start = tokens_[first];
    const std::size_t size =
        tokens_[last].line == start.line ? tokens_[last].offset - start.offset : std::string::npos;
    return printable(trim(encode_utf8(decode_utf8(start.line->text).substr(start.offset, size))));
  }

  [[noreturn]] void fail(std::string_view message) const { token().where().fail(message); }

  [[noreturn]] void fail_unexpected() const {
    switch (kind()) {
      case TokenKind::end: fail("expected a number, a name or '(' here");
      case TokenKind::comma:
        fail(at_ > 0 && tokens_[at_ - 1].kind == TokenKind::number && !tokens_[at_ + 1].after_space
                 ? "unexpected ','; decimals are written with a point, and functions such as sin "
                   "take one argument"
                 : "unexpected ','; functions such as sin take one argument");
      case TokenKind::relation: fail("a comparison goes in an if, as in if(t < 1, 1, 0)");
      case TokenKind::number: fail(fmt::format("an operator is missing before {}", token().text));
      default: fail("unexpected " + quote(token().text));
    }
  }

  [[noreturn]] void fail_ambiguous(std::size_t first, std::size_t fork, std::string_view one,
                                   std::string_view other) const {
    tokens_[fork].where().fail(
        fmt::format("{} is ambiguous: write {} or {}", quote(typed(first, at_)), one, other));
  }

  /// For a/b c and a^b c: the factor at the cursor may or may not belong under the operator.
  [[noreturn]] void fail_unclear_reach(std::size_t first, std::size_t operator_at) {
    const std::size_t fork = at_;
    signed_power();
    const std::string left = typed(first, operator_at);
    const std::string symbol = typed(operator_at, operator_at + 1);
    const std::string right = typed(operator_at + 1, fork);
    const std::string factor = typed(fork, at_);
    fail_ambiguous(first, fork, fmt::format("({}{}{})*{}", left, symbol, right, factor),
                   fmt::format("{}{}({}*{})", left, symbol, right, factor));
  }

  Syntax sum() {
    const Token& first = token();
    Syntax chain = branch(Form::chain, first, product());
    while (kind() == TokenKind::plus || kind() == TokenKind::minus) {
      const Token& sign = tokens_[at_++];
      chain.operands.push_back(
          branch(sign.kind == TokenKind::plus ? Form::add : Form::subtract, sign, product()));
    }
    return unless_alone(std::move(chain));
  }

  Syntax product() {
    const std::size_t first = at_;
    Syntax chain = branch(Form::chain, tokens_[first], signed_power());
    while (true) {
      const Token& sign = token();
      if (kind() == TokenKind::slash) {
        if (sign.text == "//") require_julia_fraction(chain.operands.back());
        chain.operands.push_back(branch(Form::divide, sign, divisor(first)));
      } else if (accept(TokenKind::times) || starts_factor()) {
        chain.operands.push_back(branch(Form::multiply, sign, signed_power()));
      } else {
        return unless_alone(std::move(chain));
      }
    }
  }

  // Python's // rounds down, and Julia's binds tighter than a division before it.
  void require_julia_fraction(const Syntax& before) const {
    if (before.form == Form::divide || !parse_count(tokens_[at_ - 1].text) ||
        !parse_count(tokens_[at_ + 1].text))
      fail("// is ambiguous, except in a fraction of whole numbers such as 1//2; divide with /");
  }

  Syntax divisor(std::size_t dividend) {
    const std::size_t slash = at_++;
    Syntax result = signed_power();
    const bool ended = token().after_space && (result.form == Form::number || !is_guarded());
    if (starts_factor() && !ended) fail_unclear_reach(dividend, slash);
    return result;
  }

  // Every recursion passes here. The outermost call is no nesting.
  Syntax signed_power() {
    const Token& sign = token();
    limits::nesting.check(nesting_++, sign.line->place);
    Syntax result;
    if (accept(TokenKind::minus)) {
      result = branch(Form::negate, sign, signed_power());
    } else {
      result = accept(TokenKind::plus) ? signed_power() : power();
    }
    --nesting_;
    return result;
  }

  Syntax superscript() {
    const Token& above = tokens_[at_++];
    if (!above.text.starts_with('-')) return leaf(Form::number, above);
    return branch(Form::negate, above,
                  Syntax{Form::number, above.text.substr(1), 0, above.where()});
  }

  Syntax power() {
    const std::size_t first = at_;
    Syntax base = primary();
    if (accept(TokenKind::factorial))
      base = branch(Form::factorial, tokens_[at_ - 1], std::move(base));
    const std::size_t caret = at_;
    if (kind() == TokenKind::superscript)
      return branch(Form::power, tokens_[caret], std::move(base), superscript());
    if (!accept(TokenKind::caret)) return base;
    Syntax exponent = signed_power();
    if (is_guarded() && starts_factor() && !exponent_has_ended(first, caret, exponent))
      fail_unclear_reach(first, caret);
    return branch(Form::power, tokens_[caret], std::move(base), std::move(exponent));
  }

  // k^2 y and y^n t are plain enough, but e^2 t, 2^n t and y^-k t are not.
  [[nodiscard]] bool exponent_has_ended(std::size_t base, std::size_t caret,
                                        const Syntax& exponent) const {
    if (tokens_[at_ - 1].kind == TokenKind::close) return true;
    if (!token().after_space) return false;
    if (any_name(base, caret, &Node::uses_state) || any_name(base, caret, &Node::uses_time) ||
        vocabulary_.scope.is_family(tokens_[base].text))
      return exponent.form == Form::number || exponent.form == Form::name;
    return exponent.form == Form::number && tokens_[base].text != "e";
  }

  void expect_close(const Token& open) {
    if (accept(TokenKind::close)) return;
    if (kind() != TokenKind::end) fail_unexpected();
    if (open.line != token().line) open.where().fail("this bracket is never closed");
    fail(fmt::format("expected ')' to close the bracket at column {}", open.offset + 1));
  }

  Syntax bracketed() {
    const Token& open = tokens_[at_++];
    Syntax result = branch(Form::brackets, open, sum());
    expect_close(open);
    return result;
  }

  Syntax listed() {
    const Token& open = tokens_[at_++];
    Syntax result = branch(Form::list, open);
    while (kind() != TokenKind::close) {
      result.operands.push_back(sum());
      if (!accept(TokenKind::comma)) break;
    }
    expect_close(open);
    return result;
  }

  /// `name` with the list in the brackets at the cursor.
  Syntax with_list(Form form, const Token& name) {
    Syntax result = leaf(form, name);
    const std::vector<std::size_t> ends = ends_of_items(tokens_, at_);
    const bool binds = name.text == "sum" && ends.size() > 1;
    const Token& open = tokens_[at_++];
    if (binds) bound_.push_back(lookup_key(tokens_[ends.front() + 1].text));
    do {
      if (binds && result.operands.size() == 2) bound_.pop_back();  // the bounds lie outside
      result.operands.push_back(sum());
    } while (accept(TokenKind::comma));
    if (binds && result.operands.size() == 2) bound_.pop_back();
    expect_close(open);
    return result;
  }

  // Fortran writes 1.0D-03 and 0.5d0. If D is a name here, the first is also 1.0*D - 3.
  Syntax number() {
    const std::size_t first = at_++;
    Syntax result = leaf(Form::number, tokens_[first]);
    const std::string& digits = tokens_[first].text;
    const auto touches = [&](std::size_t i, TokenKind wanted) {
      return i + 1 < tokens_.size() && tokens_[i].kind == wanted && !tokens_[i].after_space;
    };
    const std::string& name = token().text;
    if (!touches(at_, TokenKind::name) || !lowercase(name).starts_with('d') ||
        digits.find_first_of("eE") != std::string::npos || is_listed_call(at_))
      return result;
    const bool is_signed =
        name.size() == 1 && touches(at_ + 2, TokenKind::number) &&
        (touches(at_ + 1, TokenKind::minus) || touches(at_ + 1, TokenKind::plus));
    const std::string sign = is_signed ? tokens_[at_ + 1].text : "";
    const std::string exponent = is_signed ? tokens_[at_ + 2].text : name.substr(1);
    const auto size = parse_count(exponent);
    const bool declared = value_of(token()).has_value();
    const bool padded = exponent.starts_with('0');
    if (!size || (declared && !(is_signed && padded))) return result;
    limits::decimal_exponent.check(static_cast<double>(*size), token().line->place);
    at_ += is_signed ? 3 : 1;
    result.text = fmt::format("{}e{}{}", digits, sign, exponent);
    // 2d-1 may as well be a product with a parameter that someone forgot to declare.
    if (!declared && (padded || digits.find('.') != std::string::npos)) return result;
    fail_ambiguous(first, first + 1, result.text,
                   fmt::format("{}*{}{}{}", digits, name, sign, is_signed ? exponent : ""));
  }

  [[nodiscard]] bool is_listed_call(std::size_t name) const {
    return tokens_[name + 1].kind == TokenKind::open &&
           vocabulary_.functions.contains(leaf(Form::name, tokens_[name]).text);
  }

  [[nodiscard]] bool is_member() const {
    return tokens_[at_ + 1].is_square &&
           vocabulary_.scope.is_family(leaf(Form::name, token()).text);
  }

  /// A name or a member of a family, with no regard to what follows.
  Syntax variable() {
    const bool indexed = is_member();
    const Token& name = tokens_[at_++];
    if (!indexed) return leaf(Form::name, name);
    Syntax member = with_list(Form::indexed, name);
    if (accept(TokenKind::primes)) member.primes += static_cast<int>(tokens_[at_ - 1].text.size());
    return member;
  }

  Syntax primary() {
    if (kind() == TokenKind::number) return number();
    if (kind() == TokenKind::open)
      return token().is_square && !is_guarded() ? listed() : bracketed();
    if (kind() != TokenKind::name) fail_unexpected();
    const std::size_t first = at_;
    const Token& name = token();
    if (!is_member() && is_listed_call(first)) return with_list(Form::call, tokens_[at_++]);
    if (is_member() || value_of(name)) {
      Syntax result = variable();
      if (kind() == TokenKind::open && is_guarded()) skip_own_time(first, result.form);
      return result;
    }
    ++at_;
    if (is_function(name.text)) return elementary(name);
    const bool called = kind() == TokenKind::open;
    if (called && name.text == "sum") return with_list(Form::call, name);
    if (called && name.text == "if") return conditional(name);
    if (called && (name.text == "min" || name.text == "max" || name.text == "mod"))
      return of_several(name);
    if (called && name.text == "pow") return pow_call(name);
    if (called && name.text == "frac") return latex_fraction(name);
    name.where().fail(vocabulary_.scope.explain_unknown(name.text, called));
  }

  // y(t) is y, and y(1 - y) and k(y + 1) are products, but y(t - 1) and k(t) read two ways.
  void skip_own_time(std::size_t name, Form form) {
    // What a member is depends on its index, so it is held to the rules of a state.
    const Expr value = form == Form::indexed ? state_variable(0, "") : *value_of(tokens_[name]);
    if (value->kind == Kind::time) return;
    const std::size_t open = at_;
    const std::size_t close = ends_of_items(tokens_, open).back();
    const bool has_member = std::ranges::any_of(
        tokens_.subspan(open, close - open),
        [&](const Token& inner) { return vocabulary_.scope.is_family(inner.text); });
    const bool has_state = any_name(open, close, &Node::uses_state) ||
                           (has_member && !any_name(open, close, &Node::uses_time));
    const auto only = close == open + 2 ? value_of(tokens_[open + 1]) : std::nullopt;
    const bool of_time = only && (*only)->kind == Kind::time;
    const bool is_definition = value->kind != Kind::state && !value->is_constant();
    if (!is_definition && (has_state || (value->is_constant() && !of_time))) return;
    bracketed();
    if (!value->is_constant() && of_time) return;
    std::string_view remark =
        of_time ? "a constant takes no argument" : "an ODE cannot refer to another time";
    if (is_definition) remark = "a definition takes no argument";
    tokens_[name].where().fail(
        fmt::format("{0} is ambiguous: write {1}*{2} for the product. If the value of "
                    "{1} at {2} is meant, {3}",
                    quote(typed(name, at_)), typed(name, open), typed(open, at_), remark));
  }

  /// sin(t), sin t or sin^2(t).
  Syntax elementary(const Token& name) {
    const std::size_t first = at_ - 1;
    std::optional<Syntax> exponent;
    if (accept(TokenKind::caret) || kind() == TokenKind::superscript) {
      if (!parse_count(token().text)) {
        fail(fmt::format(
            "this power of {0} is ambiguous: write {0}(x)^p for a power, or the name of "
            "the inverse function, such as asin(x)",
            name.text));
      }
      exponent = superscript();
    }
    Syntax call = leaf(Form::call, name);
    call.operands.push_back(kind() == TokenKind::open ? std::move(bracketed().operands.front())
                                                      : bare_argument(first));
    if (!exponent) return call;
    return branch(Form::power, name, std::move(call), std::move(*exponent));
  }

  /// The t of sin t. It must be one word with nothing after it that could also be the argument.
  Syntax bare_argument(std::size_t function) {
    const std::string& name = tokens_[function].text;
    const std::size_t start = at_;
    const bool is_variable = kind() == TokenKind::name && (is_member() || value_of(token()));
    if (!is_variable && kind() != TokenKind::number)
      fail(fmt::format("{0} needs an argument in brackets, as in {0}(t)", name));
    Syntax argument = is_variable ? variable() : leaf(Form::number, tokens_[at_++]);
    const std::size_t fork = at_;
    const bool is_factor =
        starts_factor() && !(kind() == TokenKind::name && is_function(token().text));
    if (is_factor || accept(TokenKind::caret) || accept(TokenKind::slash)) {
      signed_power();
    } else if (!accept(TokenKind::superscript) && !accept(TokenKind::factorial)) {
      return argument;
    }
    const std::string rest = (is_factor ? "*" : "") + typed(fork, at_);
    fail_ambiguous(function, fork, fmt::format("{}({}){}", name, typed(start, fork), rest),
                   fmt::format("{}({}{})", name, typed(start, fork), rest));
  }

  Syntax conditional(const Token& name) {
    const Token& open = tokens_[at_++];
    const auto expect = [&](TokenKind wanted) {
      if (!accept(wanted)) fail("if takes a comparison and two values, as in if(t < 1, 1, 0)");
    };
    Syntax left = sum();
    expect(TokenKind::relation);
    Syntax condition = leaf(Form::relation, tokens_[at_ - 1]);
    condition.operands = {std::move(left), sum()};
    Syntax call = leaf(Form::call, name);
    call.operands.push_back(std::move(condition));
    while (call.operands.size() < 3) {
      expect(TokenKind::comma);
      call.operands.push_back(sum());
    }
    expect_close(open);
    return call;
  }

  Syntax of_several(const Token& name) {
    Syntax call = with_list(Form::call, name);
    if (call.operands.size() < 2 || (name.text == "mod" && call.operands.size() > 2))
      name.where().fail(fmt::format("{0} takes two arguments, as in {0}(t, 1)", name.text));
    return call;
  }

  Syntax pow_call(const Token& name) {
    Syntax call = with_list(Form::call, name);
    if (call.operands.size() != 2) name.where().fail("pow takes two arguments, as in pow(y, 2)");
    return branch(Form::power, name, std::move(call.operands[0]), std::move(call.operands[1]));
  }

  Syntax latex_fraction(const Token& name) {
    Syntax numerator = bracketed();
    if (kind() != TokenKind::open) fail("frac takes two arguments, as in \\frac{1}{y}");
    return branch(Form::chain, name, std::move(numerator), branch(Form::divide, name, bracketed()));
  }

  std::span<const Token> tokens_;
  const Vocabulary& vocabulary_;
  std::vector<std::string> bound_;  ///< the variables of the sums around the cursor
  std::size_t at_ = 0;
  int nesting_ = 0;
};

}  // namespace

Syntax parse_syntax(std::span<const Token> tokens, const Vocabulary& vocabulary) {
  return Parser(tokens, vocabulary).parse();
}

}  // namespace sio::detail
