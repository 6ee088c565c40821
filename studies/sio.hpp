// The library's whole public interface: #include <sio/sio.hpp>.
// Names in sio::detail, and members marked internal, may change in any release.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#ifndef SIO_HAS_FLOAT128  // CMake's target defines it; a plain compiler command does not
#include "sio/config.hpp"
#endif

#include "sio/core/method/method.hpp"
#include "sio/core/problem/problem.hpp"
#include "sio/core/support/error.hpp"
#include "sio/studies/order/result.hpp"

namespace sio {

/// What is left out is chosen during the study, as `sio order` does.
struct OrderOptions {
  ErrorKind error = ErrorKind::local;
  std::vector<Expr> at{};      ///< where local steps start; the initial time if empty
  std::optional<Expr> step{};  ///< the largest step
  std::optional<int> levels{};
  std::optional<Precision> precision{};
};

/// Estimates the order from the errors alone, then compares it with method.order(), plus one for a
/// local error. That of a stepper that keeps history is inconclusive: measure its global error.
/// Throws InputError or ComputationError.
OrderResult measure_order(const Problem& problem, const Method& method,
                          const OrderOptions& options = {});

/// What `sio prove` finds. What it could not find is left empty.
struct OrderProof {
  Verdict verdict = Verdict::inconclusive;
  std::string reason;
  std::optional<int> order;         ///< the global one, on all smooth systems
  std::optional<int> digits;        ///< to which the conditions hold; none if they hold exactly
  std::optional<int> scalar_order;  ///< on one equation
  std::optional<int> linear_order;  ///< on y' = Ly
  std::optional<std::string> error_norm;
  std::optional<Cause> cause{};
};

/// Checks the order conditions, and compares the order with method.order(). A stepper of your own
/// cannot be proved, and gets `inconclusive`.
OrderProof prove_order(const Method& method);

/// The state at the end of the interval after `steps` equal steps, as decimals that read back
/// exactly. Throws InputError or ComputationError.
std::vector<std::string> solve(const Problem& problem, const Method& method, std::int64_t steps,
                               const Precision& precision = {});

/// For a run that chooses its own steps.
struct Tolerances {
  Expr rtol;
  std::optional<Expr> atol{};  ///< the same, if none
};

struct ControlledSolution {
  std::vector<std::string> y;  ///< at the end, as decimals that read back exactly
  std::int64_t steps = 0;
  std::int64_t rejected = 0;
  std::int64_t evaluations = 0;
  std::string estimate;  ///< what gave the error of a step, in words
  std::vector<std::string> warnings;
};

/// As `sio solve --rtol`. A stepper of your own is controlled by step doubling, and must keep no
/// history. Throws InputError or ComputationError.
ControlledSolution solve_to_tolerance(const Problem& problem, const Method& method,
                                      const Tolerances& tolerances,
                                      const Precision& precision = {});

}  // namespace sio
