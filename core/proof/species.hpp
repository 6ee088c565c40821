// Which rooted trees a proof must check. A class of equations is one on which some elementary
// differentials vanish, so it is a rule on the children that each kind of node may have. See
// Hairer, Lubich and Wanner, Geometric Numerical Integration, section III.2.
#pragma once

#include <array>
#include <string_view>

namespace sio::detail {

/// Of f = f1 + f2. In a partitioned system each part moves its own variables.
enum class Part { whole, first, second };

/// What one part of f depends on.
struct PartRule {
  std::array<bool, 2> reads{true, true};  ///< the variables that each part moves
  bool reads_time = true;
  bool is_linear = false;  ///< in the state, and homogeneous
};

struct Species {
  enum class Shape {
    autonomous,  ///< all trees without time leaves
    timed,       ///< all trees
    chain,       ///< those that do not vanish on y' = Ly
  };
  Shape shape = Shape::autonomous;
  int parts = 1;
  std::array<PartRule, 2> rules{};
  std::array<std::string_view, 2> names{};  ///< of the parts, if they are not f1 and f2
  /// Whether the step adds velocities to positions, as in y + h y'. Otherwise it has whole states.
  bool has_velocities = false;

  [[nodiscard]] const PartRule& rule(Part part) const {
    return rules[part == Part::second ? 1 : 0];
  }

  /// q' = g(p), p' = f(q).
  static constexpr Species separable() {
    return {.parts = 2,
            .rules = {{{{false, true}, false}, {{true, false}, false}}},
            .names = {"g", "f"}};
  }
  /// y' = v, v' = f(t, y).
  static constexpr Species nystrom() {
    return {.parts = 2,
            .rules = {{{{false, true}, false, true}, {{true, false}}}},
            .names = {"v", "f"}};
  }
  /// y' = L y + N(t, y).
  static constexpr Species semilinear() {
    return {.parts = 2, .rules = {{{{true, true}, false, true}, {}}}, .names = {"L", "N"}};
  }
  /// y' = A(t) y.
  static constexpr Species linear() {
    return {.rules = {{{.is_linear = true}, {.is_linear = true}}}, .names = {"A"}};
  }
};

}  // namespace sio::detail
