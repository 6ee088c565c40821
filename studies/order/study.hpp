// The order of a method on a problem: measured, cross-examined if it surprises, and explained.
#pragma once

#include "sio/reference/solver/truth.hpp"
#include "sio/studies/order/spec.hpp"

namespace sio::detail {

/// Throws InputError for settings that contradict each other or pass a limit.
void validate(const OrderSpec& spec);

OrderResult study_order(const OrderSpec& spec, TruthCache& truths);

}  // namespace sio::detail
