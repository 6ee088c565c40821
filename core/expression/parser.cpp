#include "sio/core/expression/parser.hpp"

#include <fmt/format.h>

#include "sio/core/expression/evaluate.hpp"
#include "sio/core/expression/node.hpp"
#include "sio/core/support/limits.hpp"

namespace sio::detail {
namespace {

struct Summand {
  Expr value;
  bool subtracted = false;
};

// Long sums are halved, which keeps the graph shallow; short ones keep their typed order.
Expr add_up(std::span<const Summand> terms) {
  constexpr std::size_t longest_chain = 32;
  if (terms.size() > longest_chain) {
    return add_up(terms.first(terms.size() / 2)) + add_up(terms.subspan(terms.size() / 2));
  }
  Expr total = terms.front().subtracted ? -terms.front().value : terms.front().value;
  for (const Summand& term : terms.subspan(1)) {
    total = term.subtracted ? total - term.value : total + term.value;
  }
  return total;
}

class Parser {
 public:
  Parser(const Source& source, std::span<const Token> tokens, const Scope& scope)
      : source_(source), tokens_(tokens), scope_(scope) {}

  Expr parse() {
    Expr result = sum();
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

  bool accept(TokenKind wanted) {
    if (kind() != wanted) return false;
    ++at_;
    return true;
  }

  /// The text as typed, from token `first` up to token `last`.
  [[nodiscard]] std::string typed(std::size_t first, std::size_t last) const {
    const std::size_t start = tokens_[first].offset;
    return printable(
        trim(encode_utf8(decode_utf8(source_.text).substr(start, tokens_[last].offset - start))));
  }

  [[noreturn]] void fail(std::string_view message) const {
    source_.fail_at(token().offset, message);
  }

  [[noreturn]] void fail_unexpected() const {
    switch (kind()) {
      case TokenKind::end: fail("expected a number, a name or '(' here");
      case TokenKind::comma:
        fail(at_ > 0 && tokens_[at_ - 1].kind == TokenKind::number && !tokens_[at_ + 1].after_space
                 ? "unexpected ','; decimals are written with a point, and functions take one "
                   "argument"
                 : "unexpected ','; functions take one argument");
      case TokenKind::number: fail(fmt::format("an operator is missing before {}", token().text));
      default: fail("unexpected " + quote(token().text));
    }
  }

  [[noreturn]] void fail_ambiguous(std::size_t first, std::size_t fork, std::string_view one,
                                   std::string_view other) const {
    source_.fail_at(tokens_[fork].offset, fmt::format("{} is ambiguous: write {} or {}",
                                                      quote(typed(first, at_)), one, other));
  }

  /// For a/b c and a^b c: the factor at the cursor may or may not belong under the operator.
  [[noreturn]] void fail_unclear_reach(std::size_t first, std::size_t operator_at) {
    const std::size_t fork = at_;
    power();
    const std::string left = typed(first, operator_at);
    const std::string symbol = typed(operator_at, operator_at + 1);
    const std::string right = typed(operator_at + 1, fork);
    const std::string factor = typed(fork, at_);
    fail_ambiguous(first, fork, fmt::format("({}{}{})*{}", left, symbol, right, factor),
                   fmt::format("{}{}({}*{})", left, symbol, right, factor));
  }

  [[nodiscard]] Expr checked(Expr expr) const {
    limits::expression_depth.check(expr->depth, source_.place);
    return expr;
  }

  Expr sum() {
    std::vector<Summand> terms{{product()}};
    while (kind() == TokenKind::plus || kind() == TokenKind::minus) {
      const bool subtracted = tokens_[at_++].kind == TokenKind::minus;
      terms.push_back({product(), subtracted});
    }
    return checked(add_up(terms));
  }

  Expr product() {
    const std::size_t first = at_;
    Expr result = signed_power();
    while (true) {
      if (accept(TokenKind::slash)) {
        const std::size_t slash = at_ - 1;
        result = checked(result / signed_power());
        if (starts_factor()) fail_unclear_reach(first, slash);
      } else if (accept(TokenKind::times) || starts_factor()) {
        result = checked(result * signed_power());
      } else {
        return result;
      }
    }
  }

  Expr signed_power() {
    limits::nesting.check(++nesting_, source_.place);
    Expr result;
    if (accept(TokenKind::minus)) {
      result = -signed_power();
    } else {
      result = accept(TokenKind::plus) ? signed_power() : power();
    }
    --nesting_;
    return result;
  }

  Expr superscript() {
    const std::string& text = tokens_[at_++].text;
    return text.starts_with('-') ? -literal(text.substr(1)) : literal(text);
  }

  static Expr raise(const Expr& base, const Expr& exponent) {
    const bool is_e = base->kind == Kind::call && base->function == Function::exp &&
                      is_literal(base->operands.front(), "1");
    return is_e ? exp(exponent) : pow(base, exponent);
  }

  Expr power() {
    const std::size_t first = at_;
    Expr base = primary();
    if (kind() == TokenKind::superscript) return raise(base, superscript());
    if (!accept(TokenKind::caret)) return base;
    const std::size_t caret = at_ - 1;
    const Expr exponent = signed_power();
    const bool closed = tokens_[at_ - 1].kind == TokenKind::close;
    // x^2 y is plain enough, but e^-k t is not.
    const bool plain =
        token().after_space && !base->is_constant() && exponent->kind == Kind::literal;
    if (starts_factor() && !plain && !closed) {
      limits::nesting.check(++nesting_, source_.place);
      fail_unclear_reach(first, caret);
    }
    return raise(base, exponent);
  }

  void expect_close(std::size_t open) {
    if (accept(TokenKind::close)) return;
    if (kind() != TokenKind::end) fail_unexpected();
    fail(fmt::format("expected ')' to close the bracket at column {}", tokens_[open].offset + 1));
  }

  Expr bracketed() {
    const std::size_t open = at_++;
    Expr inner = sum();
    expect_close(open);
    return inner;
  }

  // Fortran writes 1.0D-03 and 0.5d0. If D is a name here, the first is also 1.0*D - 3.
  Expr number() {
    const std::size_t first = at_++;
    const std::string& digits = tokens_[first].text;
    const auto touches = [&](std::size_t i, TokenKind wanted) {
      return i + 1 < tokens_.size() && tokens_[i].kind == wanted && !tokens_[i].after_space;
    };
    const std::string& name = token().text;
    if (!touches(at_, TokenKind::name) || !lowercase(name).starts_with('d') ||
        digits.find_first_of("eE") != std::string::npos) {
      return literal(digits);
    }
    const bool is_signed =
        name.size() == 1 && touches(at_ + 2, TokenKind::number) &&
        (touches(at_ + 1, TokenKind::minus) || touches(at_ + 1, TokenKind::plus));
    const std::string sign = is_signed ? tokens_[at_ + 1].text : "";
    const std::string exponent = is_signed ? tokens_[at_ + 2].text : name.substr(1);
    const auto size = parse_count(exponent);
    const bool declared = scope_.find(name).has_value();
    const bool padded = exponent.starts_with('0');
    if (!size || (declared && !(is_signed && padded))) return literal(digits);
    limits::decimal_exponent.check(static_cast<double>(*size), source_.place);
    at_ += is_signed ? 3 : 1;
    const std::string decimal = fmt::format("{}e{}{}", digits, sign, exponent);
    // 2d-1 may as well be a product with a parameter that someone forgot to declare.
    const bool plain = padded || (exponent.size() > 1 && digits.find('.') != std::string::npos);
    if (plain && !declared) return literal(decimal);
    fail_ambiguous(first, first + 1, decimal,
                   fmt::format("{}*{}{}{}", digits, name, sign, is_signed ? exponent : ""));
  }

  Expr primary() {
    if (kind() == TokenKind::number) return number();
    if (kind() == TokenKind::open) return bracketed();
    if (kind() != TokenKind::name) fail_unexpected();
    const Token& name = tokens_[at_++];
    if (const auto value = scope_.find(name.text)) {
      return kind() == TokenKind::open ? before_bracket(*value) : *value;
    }
    if (is_function(name.text)) return function_call(name);
    if (name.text == "pow" && kind() == TokenKind::open) return pow_call();
    if (name.text == "frac" && kind() == TokenKind::open) return latex_fraction();
    source_.fail_at(name.offset, scope_.explain_unknown(name.text, kind() == TokenKind::open));
  }

  // y(t) is y, and y(1 - y) and k(y + 1) are products, but y(t - 1) and k(t) read two ways.
  Expr before_bracket(const Expr& value) {
    const std::size_t name = at_ - 1;
    if (value->kind == Kind::time) return value;
    const std::size_t close = matching_close(at_);
    bool has_state = false;
    for (std::size_t i = at_; i < close; ++i) {
      const auto inner = scope_.find(tokens_[i].text);
      has_state = has_state || (inner && (*inner)->uses_state);
    }
    const auto only = close == at_ + 2 ? scope_.find(tokens_[at_ + 1].text) : std::nullopt;
    const bool of_time = only && (*only)->kind == Kind::time;
    const bool is_definition = value->kind != Kind::state && !value->is_constant();
    if (!is_definition && (has_state || (value->is_constant() && !of_time))) return value;
    limits::nesting.check(++nesting_, source_.place);
    bracketed();
    --nesting_;
    if (!value->is_constant() && of_time) return value;
    std::string_view remark =
        of_time ? "a constant takes no argument" : "an ODE cannot refer to another time";
    if (is_definition) remark = "a definition takes no argument";
    const std::string word = tokens_[name].text;
    source_.fail_at(tokens_[name].offset,
                    fmt::format("{0} is ambiguous: write {1}*{2} for the product. If the value of "
                                "{1} at {2} is meant, {3}",
                                quote(typed(name, at_)), word, typed(name + 1, at_), remark));
  }

  [[nodiscard]] std::size_t matching_close(std::size_t open) const {
    int depth = 0;
    std::size_t i = open;
    for (; i + 1 < tokens_.size(); ++i) {
      if (tokens_[i].kind == TokenKind::open) ++depth;
      if (tokens_[i].kind == TokenKind::close && --depth == 0) break;
    }
    return i;
  }

  /// The 2 of sin^2(t), if there is one.
  std::optional<Expr> function_exponent(const Token& name) {
    if (!accept(TokenKind::caret) && kind() != TokenKind::superscript) return std::nullopt;
    const bool is_number = kind() == TokenKind::number || kind() == TokenKind::superscript;
    if (!is_number || !parse_count(token().text)) {
      fail(
          fmt::format("this power of {0} is ambiguous: write {0}(x)^p for a power, or the name of "
                      "the inverse function, such as asin(x)",
                      name.text));
    }
    return superscript();
  }

  Expr function_call(const Token& name) {
    const std::size_t first = at_ - 1;
    const std::optional<Expr> exponent = function_exponent(name);
    const Expr value =
        apply_function(name.text, kind() == TokenKind::open ? bracketed() : bare_argument(first));
    return exponent ? pow(value, *exponent) : value;
  }

  /// The t of sin t. It must be one word with nothing after it that could also be the argument.
  Expr bare_argument(std::size_t function) {
    const std::string& name = tokens_[function].text;
    const std::size_t start = at_;
    std::optional<Expr> argument;
    if (kind() == TokenKind::number) argument = literal(token().text);
    if (kind() == TokenKind::name) argument = scope_.find(token().text);
    if (!argument) fail(fmt::format("{0} needs an argument in brackets, as in {0}(t)", name));
    const std::size_t fork = ++at_;
    const bool joined = accept(TokenKind::caret) || accept(TokenKind::slash);
    const bool before_function = kind() == TokenKind::name && is_function(token().text);
    if (!joined && kind() != TokenKind::superscript && (!starts_factor() || before_function)) {
      return *argument;
    }
    if (!accept(TokenKind::superscript)) signed_power();
    const std::string rest = (starts_with_operator(fork) ? "" : "*") + typed(fork, at_);
    fail_ambiguous(function, fork, fmt::format("{}({}){}", name, typed(start, fork), rest),
                   fmt::format("{}({}{})", name, typed(start, fork), rest));
  }

  [[nodiscard]] bool starts_with_operator(std::size_t i) const {
    return tokens_[i].kind != TokenKind::name && tokens_[i].kind != TokenKind::open;
  }

  Expr pow_call() {
    const std::size_t open = at_++;
    const Expr base = sum();
    if (!accept(TokenKind::comma)) fail("pow takes two arguments, as in pow(y, 2)");
    const Expr exponent = sum();
    expect_close(open);
    return raise(base, exponent);
  }

  Expr latex_fraction() {
    const Expr numerator = bracketed();
    if (kind() != TokenKind::open) fail("frac takes two arguments, as in \\frac{1}{y}");
    return numerator / bracketed();
  }

  const Source& source_;
  std::span<const Token> tokens_;
  const Scope& scope_;
  std::size_t at_ = 0;
  int nesting_ = 0;
};

}  // namespace

Expr parse_expression(const Source& source, std::span<const Token> tokens, const Scope& scope) {
  return Parser(source, tokens, scope).parse();
}

void require_constant(const Source& source, const Expr& value) {
  if (!value->is_constant()) {
    source.fail(fmt::format("{} must be a constant, but it uses a variable", quote(source.text)));
  }
  const DigitsScope scope(Precision().digits());
  if (!isfinite(evaluate(value))) {
    source.fail(fmt::format("{} is not a finite real number", quote(source.text)));
  }
}

Expr parse_constant(const Source& source, const Scope& scope) {
  Expr value = parse_expression(source, tokenize(source), scope);
  require_constant(source, value);
  return value;
}

}  // namespace sio::detail
