// An expression as it was typed. Equations, tableaux and table cells lower it to an Expr; the
// formulas of a method elaborate it to the graph of a step.
#pragma once

#include <string>
#include <vector>

#include "sio/core/support/source.hpp"

namespace sio::detail {

/// Sums and products are flat, so a tree is deep only where its text nests.
struct Syntax {
  enum class Form {
    number,
    name,
    indexed,  ///< a level such as y[n+1], or a member of a family
    call,
    relation,  ///< the condition of an if
    brackets,
    list,  ///< square brackets in formulas, around any number of items
    negate,
    power,
    factorial,
    chain,  ///< its first operand, then links from left to right: all of a sum, or all of a product
    // The links, each with one operand.
    add,
    subtract,
    multiply,
    divide,
  };

  Form form = Form::number;
  std::string text{};  ///< the digits, or the name without its primes
  int primes = 0;
  Location where{};
  std::vector<Syntax> operands{};

  [[nodiscard]] bool is_sum() const {
    return form == Form::chain &&
           (operands[1].form == Form::add || operands[1].form == Form::subtract);
  }
};

}  // namespace sio::detail
