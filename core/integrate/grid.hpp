// The times of a fixed-step run, held exactly, so that rounding never adds or loses a step.
#pragma once

#include <cstdint>

#include "sio/core/expression/expr.hpp"

namespace sio::detail {

struct Grid {
  Expr from;
  Expr to;
  Expr step;  ///< negative going backward
  std::int64_t steps = 0;
  bool short_last_step = false;

  static Grid with_steps(const Expr& from, const Expr& to, std::int64_t steps);

  /// Steps of the positive `length`, and a shorter last one if that is needed to end on `to`.
  static Grid with_length(const Expr& from, const Expr& to, const Expr& length);

  [[nodiscard]] Expr time(std::int64_t index) const {
    return index == steps ? to : from + Expr(index) * step;
  }
};

/// Throws InputError otherwise.
void require_positive_step(const Expr& length);

}  // namespace sio::detail
