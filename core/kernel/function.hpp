// The elementary functions. To add one: extend the enum and its names here, then the switches in
// expression/derivative.cpp and elementary.cpp, and the overloads in expr.hpp.
#pragma once

#include "sio/core/support/names.hpp"

namespace sio::detail {

// clang-format off
enum class Function {
  sqrt, cbrt, exp, log, sin, cos, tan, asin, acos, atan, sinh, cosh, tanh, asinh, acosh, atanh, erf,
  sign, floor
};

constexpr auto names_of(Function /*tag*/) {
  return std::to_array<std::string_view>({
      "sqrt", "cbrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan",
      "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "erf", "sign", "floor"});
}
// clang-format on

/// These are constant but for their jumps. All switches in an equation are made of them.
constexpr bool is_switch(Function function) {
  return function == Function::sign || function == Function::floor;
}

}  // namespace sio::detail
