// Turns tokens into an expression.
//
//   sum     = product (("+" | "-") product)*
//   product = signed (("*" | "/" | nothing) signed)*
//   signed  = ("+" | "-") signed | power
//   power   = primary ("^" signed | superscript)?
//
// Where readers differ, as on 1/2y, the parser refuses and shows both readings.
#pragma once

#include <span>

#include "sio/core/expression/lexer.hpp"
#include "sio/core/expression/scope.hpp"

namespace sio::detail {

/// The last of `tokens` is whatever ends the expression, and is not read as part of it.
Expr parse_expression(const Source& source, std::span<const Token> tokens, const Scope& scope);

/// An expression such as 1/3 or exp(1), checked to be a finite constant.
Expr parse_constant(const Source& source, const Scope& scope = {});

/// Throws InputError at `source` unless `value` is a finite constant.
void require_constant(const Source& source, const Expr& value);

}  // namespace sio::detail
