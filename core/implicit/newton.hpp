// Newton's method for w = G(w), kept on the root that continues the solution.
//
// A nonlinear step may have several roots, and plain Newton finds any of them. The right one tends
// to the starting state as the step shrinks. So a root is accepted only if Newton contracts
// sharply all the way to it; otherwise the step is shortened, solved, and lengthened again.
#pragma once

#include <memory>

#include "sio/core/implicit/residual.hpp"
#include "sio/core/implicit/spectrum.hpp"
#include "sio/core/tape/tape.hpp"

namespace sio::detail {

template <Real T>
class Newton {
 public:
  Newton(int unknowns, Residual<T>& residual, Work& work);
  ~Newton();
  Newton(const Newton&) = delete;
  Newton& operator=(const Newton&) = delete;

  /// Follows the root from `start`. Throws ComputationError if it ends before the full step.
  void follow_root(ImplicitEquation<T>& equation, const Vector<T>& start, Vector<T>& w);

  /// Iterates from w. False unless it contracts sharply to a root.
  bool converge(ImplicitEquation<T>& equation, Vector<T>& w);

 private:
  struct Factors;

  void factorize(ImplicitEquation<T>& equation);
  Size solve_for_correction();
  bool is_nearly_linear(ImplicitEquation<T>& equation, const Vector<T>& w, const Size& step);
  void add_correction(Vector<T>& w) const;

  Residual<T>& residual_;
  Work& work_;
  Matrix<T> matrix_;
  Eigen::MatrixXd rough_derivative_;
  Eigen::MatrixXd first_derivative_;  ///< where `converge` started
  std::unique_ptr<Factors> factors_;
  Spectrum spectrum_;
  Vector<T> correction_;
  Vector<T> trial_;
  Vector<T> first_correction_;
  Vector<T> part_way_;
  T part_ = 0;
};

}  // namespace sio::detail
