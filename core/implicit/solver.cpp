#include "sio/core/implicit/solver.hpp"

#include "sio/core/implicit/chord.hpp"
#include "sio/core/support/error.hpp"
#include "sio/core/support/limits.hpp"

namespace sio::detail {
namespace {

/// Setting up the chord iteration, in applications of G: the Jacobian, and an LU in double.
template <Real T>
double chord_cost(int unknowns, std::int64_t apply_cost) {
  constexpr double fixed_cost = 600;  // of a small LU, in operations
  constexpr double jacobian_cost = 1.5;
  const double double_operation = std::same_as<T, double> ? 1 : 0.03;
  const double n = unknowns;
  if (n > static_cast<double>(limits::newton_unknowns.most)) return kernel::log_of_overflow;
  const double operations = n * n + double_operation * (fixed_cost + n * n * n / 3);
  return jacobian_cost + operations / static_cast<double>(apply_cost);
}

}  // namespace

template <Real T>
ImplicitSolver<T>::ImplicitSolver(ImplicitEquation<T>& equation, int unknowns,
                                  std::int64_t apply_cost, Work& work)
    : equation_(equation),
      unknowns_(unknowns),
      chord_cost_(chord_cost<T>(unknowns, apply_cost)),
      work_(work),
      residual_(unknowns) {
  if (unknowns > few_unknowns) return;
  chord();
  newton_solver();
}

template <Real T>
ImplicitSolver<T>::~ImplicitSolver() = default;

template <Real T>
Chord<T>& ImplicitSolver<T>::chord() {
  if (!chord_) chord_ = std::make_unique<Chord<T>>(unknowns_);
  return *chord_;
}

template <Real T>
Newton<T>& ImplicitSolver<T>::newton_solver() {
  if (!newton_) {
    limits::newton_unknowns.check(unknowns_);
    newton_ = std::make_unique<Newton<T>>(unknowns_, residual_, work_);
  }
  return *newton_;
}

template <Real T>
void ImplicitSolver<T>::begin_step(const Vector<T>& start) {
  start_ = &start;
  residual_.begin_step(start);
}

template <Real T>
void ImplicitSolver<T>::fail_to_converge(bool at_first_iterate) const {
  const auto fault = equation_.fault();
  if (fault && at_first_iterate) throw ComputationError(*fault);
  throw ComputationError("the fixed-point iteration diverges" +
                         (fault ? " until " + *fault : std::string()) +
                         "; use Newton's method (--solver newton) or a smaller step");
}

template <Real T>
void ImplicitSolver<T>::iterate(Vector<T>& w, int count) {
  for (int iteration = 0; iteration < count; ++iteration) {
    if (!residual_.update(equation_, w).is_finite()) fail_to_converge(iteration == 0);
    residual_.advance(w);
  }
}

template <Real T>
void ImplicitSolver<T>::fixed_point(Vector<T>& w) {
  // In a system the residual may grow for a while, as it passes from one component to the next.
  const int patience = 12 + 2 * std::min(unknowns_, 50);
  const int most_iterations = 1000 * residual_.bits();
  Size best{kernel::log_of_overflow, 0};
  int without_progress = 0;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    const Size size = residual_.update(equation_, w);
    if (!size.is_finite()) fail_to_converge(iteration == 0);
    const bool progress = size.absolute < best.absolute ||
                          (size.relative < best.relative && residual_.is_faint(size));
    without_progress = progress ? 0 : without_progress + 1;
    const bool done = residual_.is_negligible(size) ||
                      (without_progress > 1 && residual_.is_round_off(equation_));
    residual_.advance(w);
    if (done) return;
    if (without_progress > patience) break;
    best = {std::min(best.absolute, size.absolute), std::min(best.relative, size.relative)};
  }
  fail_to_converge(false);
}

template <Real T>
void ImplicitSolver<T>::newton(Vector<T>& w) {
  newton_solver().follow_root(equation_, *start_, w);
}

template <Real T>
void ImplicitSolver<T>::automatic(Vector<T>& w, double trust) {
  if (!refine(w, trust)) newton(w);
}

// Plain iterations, chord iterations or Newton's, whichever gains the missing bits at least cost.
template <Real T>
bool ImplicitSolver<T>::refine(Vector<T>& w, double trust) {
  constexpr double usual_gain = 8;   // bits per plain iteration, until one has been seen
  constexpr double chord_gain = 55;  // at best
  constexpr double newton_cost = 8;  // in setups of the chord iteration
  bool with_chord = false;
  Size last;
  double last_gain = 0;
  for (int iteration = 0; iteration < 2 * residual_.bits(); ++iteration) {
    const Size size = residual_.update(equation_, w);
    if (residual_.is_negligible(size)) {
      residual_.advance(w);
      return true;
    }
    if (!size.is_finite() || (iteration == 0 && size.absolute > trust)) return false;
    const double gain = iteration == 0 ? 0 : last.relative - size.relative;
    if (iteration > 0 && gain < 1 && size.absolute > last.absolute - 1) {
      return residual_.is_round_off(equation_);
    }

    const double missing = size.relative + residual_.bits();
    const double plain_cost = missing / (iteration == 0 ? usual_gain : std::max(gain, 1.0));
    if (!with_chord && plain_cost > chord_cost_ + 1 + missing / chord_gain) {
      if (!chord().linearize(equation_)) return false;
      if (missing / chord_gain > newton_cost * chord_cost_) {
        return newton_solver().converge(equation_, w);
      }
      with_chord = true;
      work_.operations += std::int64_t{2} * unknowns_ * unknowns_ * unknowns_ / 3;
    }
    residual_.advance(w);
    if (with_chord) {
      chord().correct(w, residual_.value(), size);
      work_.operations += std::int64_t{4} * unknowns_ * unknowns_;
    }
    // Two gains in a row show what this last iteration has gained, without checking it.
    if (std::min(gain, last_gain) >= missing + 1) return true;
    last = size;
    last_gain = gain;
  }
  return false;
}

SIO_INSTANTIATE(ImplicitSolver);

}  // namespace sio::detail
