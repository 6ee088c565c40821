// The description of a table: columns that each show one quantity of one method, at a list of
// places. A place is a step size or a tolerance, and a time, so rows may be either, or both.
#pragma once

#include "sio/core/method/definition.hpp"

namespace sio::detail {

enum class Show {
  value,
  exact,
  error,
  signed_error,
  relative,
  ratio,
  rate,
  constant,
  digits,
  evaluations,
  steps,
  rejected
};

constexpr auto names_of(Show /*tag*/) {
  return std::to_array<std::string_view>({"value", "exact", "error", "signed", "relative", "ratio",
                                          "rate", "constant", "digits", "evaluations", "steps",
                                          "rejected"});
}

constexpr bool is_error(Show show) { return show >= Show::error && show <= Show::relative; }
constexpr bool is_count(Show show) { return show >= Show::evaluations; }
/// Whether it compares the errors of two rows.
constexpr bool is_paired(Show show) { return show == Show::ratio || show == Show::rate; }

/// How the components of an error become one number. The first three are those of Norm.
enum class StateNorm { max, euclidean, relative, sum, rms };

constexpr auto names_of(StateNorm /*tag*/) {
  return std::to_array<std::string_view>({"max", "euclidean", "relative", "sum", "rms"});
}

/// How the errors along the grid do. All but `rms_with_start` leave the initial point out.
enum class Along { end, grid, rms, rms_with_start, root_sum, weighted, mean };

constexpr auto names_of(Along /*tag*/) {
  return std::to_array<std::string_view>(
      {"end", "grid", "rms", "rms-with-start", "root-sum", "l2", "mean"});
}

/// What a run does whose step does not divide the interval.
enum class Ending { short_step, passes_end, stops_short, even_steps };

/// A variable, or an expression of them.
struct Observable {
  Source typed;
  Expr value;
  bool is_conserved = false;  ///< its true value is the initial one, so no solution is needed
};

struct Quantity {
  Show show = Show::error;
  std::optional<Observable> of{};  ///< the whole state, if none
  StateNorm norm = StateNorm::max;
  Along over = Along::end;
};

struct Site {
  Expr step;  ///< its length; or under step-size control, the relative tolerance
  Expr time;
  std::optional<Expr> atol{};  ///< only under step-size control
};

struct ColumnSpec {
  ModelPtr model;
  MethodPtr method;  ///< null for the true solution
  Quantity quantity;
  std::vector<Site> sites{};
  Ending ending = Ending::short_step;
};

/// One number of a table.
struct Figure {
  std::optional<Multi> value{};  ///< none if it has no meaning, or if the run failed
  Multi noise = 0;               ///< how far a run in another precision is from it
  /// In units of a precision's epsilon: the round-off to expect, and the most that a run can have
  /// which also sums its time step by step.
  Multi usual = 0;
  Multi worst = 0;
  std::string failure{};
  std::string stiffness{};  ///< in words, if that held back the steps of its run

  /// `to`, which moves by `sensitivity` times what this figure does.
  [[nodiscard]] Figure mapped(const Multi& to, const Multi& sensitivity) const {
    const Multi factor = abs(sensitivity);
    return {to, factor * noise, factor * usual, factor * worst};
  }
};

using Figures = std::vector<Figure>;

}  // namespace sio::detail
