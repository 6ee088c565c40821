// What a stepper is, and what it is given to work with.
#pragma once

#include <concepts>
#include <memory>

#include "sio/core/number/vector.hpp"
#include "sio/core/problem/model.hpp"

namespace sio {
namespace detail {
struct Work;
}

/// The right-hand side of a problem in the number type T. Use one from a single thread.
/// Each function throws ComputationError outside the domain of the equation.
template <Real T>
class System {
 public:
  [[nodiscard]] int size() const { return model_->size(); }

  /// f(t, y).
  Vector<T> operator()(const T& t, const Vector<T>& y);

  /// df/dy.
  Matrix<T> jacobian(const T& t, const Vector<T>& y);

  /// Column k holds the k-th derivative of the solution through (t, y) over k!, for k = 0..order.
  Matrix<T> taylor(const T& t, const Vector<T>& y, int order);

  /// \cond internal
  explicit System(detail::ModelPtr model);
  ~System();
  System(const System&) = delete;
  System& operator=(const System&) = delete;
  [[nodiscard]] const detail::Model& model() const { return *model_; }
  [[nodiscard]] detail::Work& work();
  /// \endcond

 private:
  struct Tapes;

  detail::ModelPtr model_;
  std::unique_ptr<Tapes> tapes_;
};

/// A stepper advances y from t to t + h. Going backward, h is negative.
template <class S, class T>
concept Stepper = Real<T> && requires(S stepper, const T& t, const T& h, Vector<T>& y) {
  stepper.step(t, h, y);
};

}  // namespace sio
