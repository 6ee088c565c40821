#include "sio/core/formula/misprint.hpp"

#include <numeric>

#include <fmt/format.h>

#include "sio/core/expression/lexer.hpp"
#include "sio/core/formula/series_step.hpp"
#include "sio/core/support/error.hpp"
#include "sio/core/support/text.hpp"
#include "sio/core/support/watch.hpp"

namespace sio::detail {
namespace {

/// A number or a fraction of two, with the minus sign before it.
struct TypedConstant {
  std::size_t line;  ///< the parameters follow the lines of the step
  std::size_t from;
  std::size_t to;
  std::string sign;  ///< what must stand before another value: "+" if the minus was between terms
  Multi above;
  Multi below = 1;
  bool is_decimal = false;

  [[nodiscard]] Multi value() const { return above / below; }
};

void find_constants(const Source& line, std::size_t index, std::vector<TypedConstant>& found) {
  const std::vector<Token> tokens =
      tokenize({line.text.substr(0, line.text.find('#')), line.place});
  const auto is = [&](std::size_t at, std::initializer_list<TokenKind> kinds) {
    return at < tokens.size() && std::ranges::count(kinds, tokens[at].kind) > 0;
  };
  using enum TokenKind;
  for (std::size_t at = 0; at < tokens.size(); ++at) {
    if (tokens[at].kind != number) continue;
    const std::size_t first = at;
    TypedConstant constant{index, tokens[at].offset, 0, "", parse_decimal(tokens[at].text)};
    constant.is_decimal = !parse_count(tokens[at].text);
    const bool is_plain = !is(at - 1, {slash, caret});
    if (is_plain && is(at + 1, {slash}) && is(at + 2, {number}) &&
        !is(at + 3, {caret, superscript, factorial}))
      constant.below = parse_decimal(tokens[at += 2].text);
    if (is_plain && is(first - 1, {minus}) && !is(at + 1, {caret, superscript, factorial})) {
      constant.from = tokens[first - 1].offset;
      constant.above = -constant.above;
      if (first < 2 || is(first - 2, {name, number, close, primes, superscript, factorial}))
        constant.sign = "+";
    }
    constant.to = tokens[at].offset + tokens[at].text.size();
    found.push_back(constant);
  }
}

Multi dot_of(const std::vector<Multi>& a, const std::vector<Multi>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), Multi(0));
}

class MisprintSearch {
 public:
  MisprintSearch(const Suspect& suspect, const Proof& proof)
      : suspect_(suspect), proof_(proof), lines_(suspect.formulas.lines) {
    append(lines_, suspect.formulas.parameters);
    // A few orders past the first failure leave few constants that can explain it.
    constexpr int fewest_orders = 5;
    const int local = suspect.claimed + proof.local_gain.value_or(1) - 1;
    order_ =
        std::min(local, proof.order < suspect.claimed ? std::max(proof.order + 3, fewest_orders)
                                                      : fewest_orders);
  }

  /// In words, the changes that restore the order.
  std::vector<std::string> run() {
    constexpr std::size_t most_proofs = 6;
    constexpr std::size_t most_named = 2;
    std::vector<TypedConstant> constants;
    for (std::size_t i = 0; i < lines_.size(); ++i) find_constants(lines_[i], i, constants);
    const StepGraph graph = suspect_.graph_of(suspect_.formulas);
    std::vector<Guess> guesses;
    // The claim of a method with several new levels may rest on damping.
    for (const LocalErrors errors : {LocalErrors::carried, LocalErrors::accumulating}) {
      errors_ = errors;
      base_ = residuals(suspect_.formulas);
      for (const TypedConstant& constant : constants) {
        if (base_ && work_ < most_work) append(guesses, guesses_at(constant));
      }
      if (std::ranges::count(graph.carried, Carried::none, &Carried::source) == 1 ||
          graph.solves.has_two_states())
        break;
      order_ = suspect_.claimed;
    }
    std::ranges::stable_sort(guesses, {}, &Guess::left);
    std::vector<std::string> changes;
    for (std::size_t i = 0;
         i < std::min(guesses.size(), most_proofs) && changes.size() < most_named; ++i) {
      const auto words = checked(guesses[i]);
      if (words && std::ranges::count(changes, *words) == 0) changes.push_back(*words);
    }
    return changes;
  }

 private:
  /// In nodes times conditions, which is about 10 s.
  static constexpr double most_work = 2e7;
  /// What one constant must explain of the residuals. Rounding of the others leaves the rest.
  static constexpr double unexplained_part = 0.02;

  struct Guess {
    TypedConstant constant;
    Multi value;
    double left;  ///< log10 of the part of the residuals that remains, to a whole number
  };

  [[nodiscard]] Formulas with(const TypedConstant& constant, const std::string& value) const {
    std::vector<Source> lines = lines_;
    const std::u32string typed = decode_utf8(lines[constant.line].text);
    lines[constant.line].text =
        fmt::format("{}{}({}){}", encode_utf8(typed.substr(0, constant.from)), constant.sign, value,
                    encode_utf8(typed.substr(constant.to)));
    const auto parameters = lines.begin() + std::ssize(suspect_.formulas.lines);
    return parse_formulas({lines.begin(), parameters}, {parameters, lines.end()},
                          suspect_.formulas.solves);
  }

  std::optional<std::vector<Multi>> residuals(const Formulas& formulas) {
    constexpr double cost_of_reading = 300;  // for each node, in conditions
    keep_watch();
    try {
      const StepGraph graph = suspect_.graph_of(formulas);
      Scheme scheme = scheme_of(graph);
      scheme.step = [&](SeriesAlgebra& algebra) { return step_in_series(graph, algebra, errors_); };
      std::vector<Multi> all = all_residuals(scheme, order_);
      work_ += static_cast<double>(graph.nodes.size()) *
               (static_cast<double>(all.size()) + cost_of_reading);
      return all;
    } catch (const InputError&) {
      return std::nullopt;
    } catch (const NoSeries&) {
      return std::nullopt;
    }
  }

  std::optional<std::vector<Multi>> residuals(const TypedConstant& constant, const Multi& value) {
    try {
      return residuals(with(constant, to_short(value, DigitsScope::current())));
    } catch (const InputError&) {
      return std::nullopt;
    }
  }

  [[nodiscard]] double part_left(const std::vector<Multi>& now) const {
    return log10_of(dot_of(now, now) / dot_of(*base_, *base_)) / 2;
  }

  /// An index, a bound or an exponent takes only whole values, and a divisor may have no gentle
  /// path to its value, so there are several tries.
  std::vector<Guess> guesses_at(const TypedConstant& constant) {
    std::vector<Guess> found;
    const auto keep = [&](const Multi& value, const std::optional<std::vector<Multi>>& now) {
      if (now && part_left(*now) < std::log10(unexplained_part))
        found.push_back({constant, value, std::round(std::max(part_left(*now), -30.0))});
    };
    const Multi typed = constant.value();
    if (const auto best = least_squares(constant)) {
      keep(best->first, best->second);
      if (found.empty() && typed != 0) keep(-typed, residuals(constant, -typed));
    } else if (!constant.is_decimal) {
      for (const int change : {-1, 1}) keep(typed + change, residuals(constant, typed + change));
    }
    return found;
  }

  /// Nothing if the constant cannot move freely.
  std::optional<std::pair<Multi, std::vector<Multi>>> least_squares(const TypedConstant& constant) {
    constexpr int most_iterations = 25;
    constexpr double slow_progress = 0.02;  // digits, in an iteration
    Multi value = constant.value();
    Multi step = (abs(value) + 1) / 1'000'003;
    auto now = residuals(constant, value + 2 * step);
    std::optional<std::vector<Multi>> before;
    value += 2 * step;
    step = -step;
    for (int iteration = 0; now && iteration < most_iterations; ++iteration) {
      before = std::exchange(now, residuals(constant, value += step));
      if (!now || now->size() != before->size()) break;
      const auto moved =
          tabulated(now->size(), [&](std::size_t k) { return Multi((*now)[k] - (*before)[k]); });
      const bool has_settled =
          iteration > 2 && std::abs(part_left(*before) - part_left(*now)) < slow_progress;
      if (has_settled ||
          log10_of(dot_of(moved, moved)) < 2 * (proof_guard_digits - DigitsScope::current()))
        return std::pair(value, *now);
      const Multi along = dot_of(moved, *now) / dot_of(moved, moved);
      // Most constants cannot explain even a tenth of it, and are dropped at once.
      if (iteration == 0 && 10 * along * dot_of(moved, *now) < dot_of(*now, *now))
        return std::pair(value, *now);
      step *= -along;
    }
    return before ? std::optional(std::pair(value, now.value_or(*before))) : std::nullopt;
  }

  /// Ways to print the value, the likeliest first: a slip leaves most of what was typed.
  [[nodiscard]] std::vector<std::string> spellings(const Guess& guess) const {
    constexpr double near_whole = 1e-3;
    constexpr int most_digits = 40;
    const TypedConstant& typed = guess.constant;
    const auto whole = [](const Multi& x) { return simplest_fraction(round(x), 0).str(); };
    const auto is_whole = [&](const Multi& x) { return abs(x - round(x)) < near_whole; };
    const std::string minus = guess.value < 0 ? "-" : "";
    std::vector<std::string> all;
    if (const Multi above = guess.value * typed.below; !typed.is_decimal && is_whole(above))
      all.push_back(whole(above) + (typed.below == 1 ? "" : "/" + whole(typed.below)));
    if (const Multi below = abs(typed.above / guess.value);
        !typed.is_decimal && guess.value != 0 && below >= 1 && is_whole(below))
      all.push_back(minus + whole(abs(typed.above)) + "/" + whole(below));
    const Rational fraction = simplest_fraction(guess.value, pow(Multi(10), -most_digits / 2 - 10));
    if (!typed.is_decimal && denominator(fraction) < 1'000'000'000) all.push_back(fraction.str());
    const int digits = reading_of(suspect_.graph_of(suspect_.formulas), {}).printed_digits();
    // A short decimal among long ones is exact, and the fit gives it only to their digits.
    const int own = static_cast<int>(typed.to - typed.from);
    if (typed.is_decimal && own + 2 < digits &&
        log10_of(parse_decimal(to_short(guess.value, own)) - guess.value) < 3 - digits)
      all.push_back(to_short(guess.value, own));
    all.push_back(
        to_short(guess.value, digits > 0 ? std::min(digits, most_digits) : most_digits / 2));
    return all;
  }

  [[nodiscard]] std::optional<std::string> checked(const Guess& guess) const {
    constexpr int digits_gained = 3;  // fewer may be luck
    const TypedConstant& constant = guess.constant;
    for (const std::string& value : spellings(guess)) {
      try {
        const Proof proof = prove_step(suspect_.graph_of(with(constant, value)), suspect_.tolerance,
                                       suspect_.claimed, Effort::full);
        if (proof.order < suspect_.claimed ||
            (proof_.order >= suspect_.claimed && proof.digits &&
             proof.digits < proof_.digits.value_or(0) + digits_gained))
          continue;
        const Source& line = lines_[constant.line];
        const std::string typed =
            encode_utf8(decode_utf8(line.text).substr(constant.from, constant.to - constant.from));
        return fmt::format("at {}, column {}, {} should be {}", line.place, constant.from + 1,
                           printable(replace_all(typed, " ", "")), value);
      } catch (const InputError&) {
        continue;
      }
    }
    return std::nullopt;
  }

  const Suspect& suspect_;
  const Proof& proof_;
  std::vector<Source> lines_;
  int order_;
  LocalErrors errors_ = LocalErrors::carried;
  std::optional<std::vector<Multi>> base_;
  double work_ = 0;
};

}  // namespace

void locate_misprint(const Suspect& suspect, Proof& proof) {
  const DigitsScope scope(proof_digits(reading_of(suspect.graph_of(suspect.formulas), {})));
  const std::vector<std::string> changes = MisprintSearch(suspect, proof).run();
  if (changes.empty()) return;
  proof.cause +=
      fmt::format("{}one change restores {}: {}", proof.cause.empty() ? "" : "; ",
                  proof.order < suspect.claimed ? "the order" : "them", join(changes, "; or "));
  proof.is_repairable = true;
}

}  // namespace sio::detail
