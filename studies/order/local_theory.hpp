// What the equation itself says at a point of its solution: time scales, and the leading error
// term.
#pragma once

#include "sio/reference/solver/truth.hpp"
#include "sio/studies/order/spec.hpp"

namespace sio::detail {

/// The method's leading error term at time t, if it has a known one. Components that are zero but
/// for the reference's own error are exactly zero.
std::optional<LeadingTerm> leading_term_at(const OrderSpec& spec, Truth& truth, const Expr& t);

/// Whether the solution at time t has Taylor terms just beyond the method's order that are real,
/// but too small beside the solution for a step of `length` to show at `digits`.
bool has_faint_terms(const OrderSpec& spec, TruthCache& truths, const Expr& t, const Expr& length,
                     int digits);

/// The largest |eigenvalue| of df/dy at time t; zero if it cannot be found.
double stiffness_at(const ModelPtr& model, Truth& truth, const Expr& t);

/// log2 of the step over which the solution's Taylor terms at time t begin to fall, if they show
/// it.
std::optional<double> log_series_radius(const ModelPtr& model, Truth& truth, const Expr& t);

}  // namespace sio::detail
