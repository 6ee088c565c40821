#include "sio/studies/order/study.hpp"

#include <fmt/format.h>

#include "sio/core/expression/evaluate.hpp"
#include "sio/core/expression/node.hpp"
#include "sio/core/integrate/grid.hpp"
#include "sio/core/support/limits.hpp"
#include "sio/studies/order/local_theory.hpp"
#include "sio/studies/order/sweep.hpp"

namespace sio::detail {
namespace {

/// Questions a surprising verdict before it is reported.
class Examiner {
 public:
  Examiner(const OrderSpec& spec, TruthCache& truths, const Conclusion& conclusion)
      : spec_(spec),
        truths_(truths),
        conclusion_(conclusion),
        truth_(truths.get(spec.model, Precision(conclusion.result.precision))) {}

  [[nodiscard]] std::optional<std::string> known_cause() const {
    const OrderResult& result = conclusion_.result;
    if (result.order.value_or(0) < spec_.nominal_order() - 0.1) {
      return spec_.method->shortfall();
    }
    if (result.order < spec_.nominal_order() + 0.1) return std::nullopt;
    std::string formula;
    for (const Expr& t : sample_times()) {
      const auto term = leading_term_at(spec_, truth_, t);
      if (!term || size_of(term->coefficient) != 0) return std::nullopt;
      formula = term->formula;
      std::erase_if(formula, [](char c) { return c == '{' || c == '}'; });
    }
    return fmt::format(
        "the leading term of the local error, {}, vanishes {}", formula,
        spec_.is_local() ? "here; try other times with --at" : "along this solution");
  }

  /// A reason to think that the steps were not yet small enough to show the true order.
  [[nodiscard]] std::optional<std::string> doubt() const {
    const Estimate& estimate = conclusion_.estimate;
    if (auto stiff = stiffness_doubt()) return stiff;
    if (!spec_.is_local() && estimate.finding == Estimate::Finding::no_convergence) {
      const Estimate local = unconstrained(ErrorKind::local).estimate;
      if (local.finding != Estimate::Finding::order)
        return "the local error does not bear this out; use smaller steps, or shorten the interval";
      if (local.order < 1.1) return std::nullopt;
      return fmt::format(
          "the local order is {:.1f}, so smaller steps should converge; use them, or "
          "shorten the interval",
          local.order);
    }
    if (spec_.precision || spec_.levels || !spec_.steps.empty()) {
      const OrderResult free = unconstrained(spec_.kind).result;
      if (free.order && free.verdict != conclusion_.result.verdict) {
        return fmt::format(
            "with steps and precision left free the order is {}; drop --step, "
            "--levels and --precision",
            format_order(*free.order, 1));
      }
    }
    if (estimate.order > spec_.nominal_order() + 0.5 && leading_term_is_still_to_come()) {
      return "the leading term is not zero, so it will take over; add smaller steps";
    }
    if (estimate.drifting) return "the rates are still moving away from it; add smaller steps";
    return std::nullopt;
  }

  /// Whether a local study that is free to go as deep as it likes finds less than the full order.
  [[nodiscard]] bool falls_short_locally() const {
    return unconstrained(ErrorKind::local).result.verdict == Verdict::lower;
  }

 private:
  [[nodiscard]] std::vector<Expr> sample_times() const {
    if (spec_.is_local()) return spec_.starts();
    const Model& model = *spec_.model;
    std::vector<Expr> times;
    for (const double part : {0.0, 0.137, 0.419, 0.731, 0.977}) {
      times.push_back(model.from + part * (model.end() - model.from));
    }
    return times;
  }

  static Multi used_step(const std::vector<OrderPoint>& points, bool finest) {
    const DigitsScope scope(20);
    Multi step = 0;
    for (const OrderPoint& point : points) {
      if (point.use == RowUse::used && (finest || step == 0)) step = parse_decimal(point.h);
    }
    return step;
  }

  // A global error may truly cancel to a higher order, but only once the local one has its own.
  [[nodiscard]] bool leading_term_is_still_to_come() const {
    if (spec_.is_local()) return !conclusion_.result.leading_term.empty();
    const OrderResult local = unconstrained(ErrorKind::local).result;
    return !local.leading_term.empty() &&
           (local.verdict != Verdict::confirmed ||
            used_step(local.points, false) < used_step(conclusion_.result.points, true));
  }

  [[nodiscard]] std::optional<std::string> stiffness_doubt() const {
    double stiffness = 0;
    for (const Expr& t : sample_times())
      stiffness = std::max(stiffness, stiffness_at(spec_.model, truth_, t));
    if (used_step(conclusion_.result.points, true) * stiffness <= 1) return std::nullopt;
    return fmt::format(
        "the problem is stiff at these steps, where orders differ from their limit; "
        "use steps below {:.2g}",
        1 / stiffness);
  }

  [[nodiscard]] Conclusion unconstrained(ErrorKind kind) const {
    OrderSpec free = spec_;
    free.kind = kind;
    if (kind != spec_.kind) {
      free.at = sample_times();
      free.expected.reset();
    }
    free.steps.clear();
    free.levels.reset();
    free.precision.reset();
    try {
      return sweep_steps(free, truths_);
    } catch (const ComputationError&) {
      return {};
    }
  }

  const OrderSpec& spec_;
  TruthCache& truths_;
  const Conclusion& conclusion_;
  Truth& truth_;
};

}  // namespace

void validate(const OrderSpec& spec) {
  const Model& model = *spec.model;
  for (const Expr& t : spec.at) {
    if (model.direction() * compare_constants(t, model.from) < 0) {
      throw InputError(fmt::format("the time {} lies before the start of the problem, {}",
                                   to_text(t), to_text(model.from)));
    }
  }
  for (const Expr& step : spec.steps) require_positive_step(step);
  limits::levels.check(static_cast<double>(spec.steps.size()));
  if (spec.levels) limits::levels.check(*spec.levels);
  if (spec.levels && (*spec.levels < 1 || spec.steps.size() > 1)) {
    throw InputError("levels counts the steps that halve from a single one, and is at least 1");
  }
  if (spec.is_local()) return;
  const double span = std::abs(rough_value(model.end() - model.from));
  const double first_count = spec.steps.empty() ? 4 : span / rough_value(spec.steps.back());
  limits::steps.check(std::ceil(std::ldexp(first_count, spec.levels.value_or(1) - 1)));
}

OrderResult study_order(const OrderSpec& spec, TruthCache& truths) {
  const Conclusion conclusion = sweep_steps(spec, truths);
  OrderResult result = conclusion.result;
  const Examiner examiner(spec, truths, conclusion);
  if (result.verdict != Verdict::higher && result.verdict != Verdict::lower) {
    const auto shortfall = spec.method->shortfall();
    if (!shortfall || spec.expected) return result;
    if (result.verdict == Verdict::confirmed && examiner.falls_short_locally()) {
      result.verdict = Verdict::inconclusive;
      result.reason +=
          ", but smaller steps show less (see the local error, with steps and precision left "
          "free): ";
    } else {
      result.reason += ". This study does not show it, but ";
    }
    result.reason += *shortfall;
    return result;
  }
  if (const auto cause = examiner.known_cause()) {
    result.reason += ": " + *cause;
  } else if (const auto doubt = examiner.doubt()) {
    result.verdict = Verdict::inconclusive;
    result.reason += ", but " + *doubt;
  }
  return result;
}

}  // namespace sio::detail
