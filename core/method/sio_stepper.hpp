// One step of SIO(m+1), from Salgado and Romanelli, arXiv:2409.20369.
//
// With c_k the Taylor coefficients of the solution through (t, y), and x in [0, 1]:
//
//   P(x) = sum over k < m of c_k (h x)^k                 the paper's (4)
//   S(x) = P(x) + (w - P(1)) x^m                         the spline, (2) and (3)
//   G(w) = y + h * integral of f(t + h x, S(x)) dx       the operator, (7)
//
// The step is the w with w = G(w). Working in x avoids the paper's division by h^m.
#pragma once

#include "sio/core/implicit/solver.hpp"
#include "sio/core/method/options.hpp"
#include "sio/core/method/system.hpp"
#include "sio/core/tape/evaluator.hpp"
#include "sio/core/tape/series.hpp"

namespace sio::detail {

struct SioSettings {
  int m;
  MethodOptions options;

  /// The fewest Gauss nodes that leave the leading error term untouched.
  [[nodiscard]] Quadrature default_quadrature() const {
    return {Quadrature::Family::gauss, (m + 1) / 2 + 1};
  }
  /// Whether the iteration starts from the Taylor step of the same order.
  [[nodiscard]] bool predicts() const {
    return !options.iterations && options.solver == SolverKind::automatic;
  }
  [[nodiscard]] Quadrature quadrature() const {
    return options.quadrature.value_or(default_quadrature());
  }
};

template <Real T>
class SioStepper final : private ImplicitEquation<T> {
 public:
  SioStepper(System<T>& system, const SioSettings& settings);

  void step(const T& t, const T& h, Vector<T>& y);
  /// After a step to `w`: the spline's last coefficient less the Taylor one, w - P(1) - c_m h^m.
  void estimate_error(const Vector<T>& w, Vector<T>& error);

 private:
  void prepare();
  double predict();
  Evaluator<T>& jacobian();

  void apply(const Vector<T>& w, Vector<T>& g) override;
  void shorten(double fraction) override;
  std::span<const Entry<T>> linearize() override;
  void round_off(std::span<double> bound) override;
  [[nodiscard]] std::optional<Fault> fault() const override { return f_.fault(); }
  [[nodiscard]] bool is_affine() const override { return model_.programs->jacobian().is_affine; }

  const Model& model_;
  Work& work_;
  MethodOptions options_;
  int m_;
  int size_;
  int nodes_;
  bool predicts_;

  // The quadrature rule, with nodes x_q and weights b_q.
  Vector<T> x_;
  Vector<T> b_;
  Matrix<T> powers_;  ///< x_q^k in row k, column q, for k < m
  Vector<T> x_to_m_;
  Vector<T> b_x_to_m_;

  // Fixed during a step.
  T t_ = 0;
  T full_h_ = 0;
  T h_ = 0;
  const Vector<T>* y_ = nullptr;
  Matrix<T> p_at_nodes_;  ///< P(x_q) in row q, with a column for each component
  Vector<T> p_at_one_;

  Vector<T> w_;
  T scratch_ = 0;
  Series<T> series_;
  Evaluator<T> f_;
  std::optional<Evaluator<T>> jacobian_;
  std::vector<Entry<T>> derivative_;
  std::int64_t apply_cost_;
  ImplicitSolver<T> solver_;
};

}  // namespace sio::detail
