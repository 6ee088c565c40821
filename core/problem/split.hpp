// The two parts of f = f1 + f2, for methods that treat them differently.
#pragma once

#include "sio/core/problem/model.hpp"
#include "sio/core/support/source.hpp"

namespace sio::detail {

/// f1, from equations for some of the model's variables. With none, equations of higher order are
/// split into x' = v and the rest. Empty if there are none of those either.
std::vector<Expr> read_split(const std::vector<Source>& sources, const Model& model);

/// The terms of a sum, without their signs.
std::vector<Expr> terms_of(const Expr& sum);

/// f2 = f - f1. Terms that the two have in common are left out, and not left to cancel.
std::vector<Expr> second_part(const Model& model);

}  // namespace sio::detail
