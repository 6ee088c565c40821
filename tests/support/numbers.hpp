// Shorthand for the tests of the numerics.
#pragma once

#include <fmt/format.h>

#include "sio/core/expression/evaluate.hpp"
#include "sio/core/expression/parser.hpp"
#include "sio/core/integrate/integrate.hpp"
#include "sio/core/method/registry.hpp"
#include "sio/studies/sio.hpp"
#include "support/catch.hpp"

namespace sio::test {

using namespace detail;

inline Expr constant(const std::string& text) { return parse_constant({text, "test"}); }

/// log10 of the distance from x to a constant expression.
inline double log_distance(const Multi& x, const std::string& truth) {
  const DigitsScope scope(1200);
  return log10_of(x - evaluate(constant(truth)));
}

inline MethodPtr method(const std::string& name, const MethodOptions& options = {}) {
  return find_method({name, ""}, options);
}

inline State end_of(const ProblemText& text, const MethodPtr& how, const std::string& step,
                    const std::string& precision = "double") {
  const ModelPtr model = Problem(text).model();
  return integrate({model, how, Precision(precision),
                    Grid::with_length(model->from, model->end(), constant(step))})
      .end;
}

inline double first_of(const State& y) { return narrow<double>(y.front()); }

}  // namespace sio::test
