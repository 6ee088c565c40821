// Speeds up a contracting iteration w <- G(w) with a Newton matrix that is kept in double.
//
// Newton's next iterate is G(w) + (I - G')^-1 G' (G(w) - w). The second term is small, so 16
// digits of it gain 16 more digits per iteration, whatever the working precision.
#pragma once

#include <Eigen/LU>

#include "sio/core/implicit/residual.hpp"

namespace sio::detail {

template <Real T>
class Chord {
 public:
  explicit Chord(int unknowns)
      : exact_(Matrix<T>::Zero(unknowns, unknowns)),
        derivative_(unknowns, unknowns),
        lu_(unknowns),
        scaled_(unknowns),
        product_(unknowns) {}

  /// False unless G is plainly a contraction here.
  bool linearize(ImplicitEquation<T>& equation) {
    equation.linearize(exact_);
    for (Eigen::Index i = 0; i < exact_.size(); ++i) derivative_(i) = kernel::to_double(exact_(i));
    for (Eigen::Index i = 0; i < exact_.rows(); ++i) {
      if (!(derivative_.row(i).lpNorm<1>() <= 0.5)) return false;
    }
    lu_.compute(Eigen::MatrixXd::Identity(exact_.rows(), exact_.cols()) - derivative_);
    return true;
  }

  /// Adds the second term to w, which holds G of the last iterate.
  void correct(Vector<T>& w, const Vector<T>& residual, const Size& size) {
    const auto exponent = static_cast<int>(size.absolute);
    for (int i = 0; i < w.size(); ++i) scaled_[i] = kernel::to_double(residual[i], -exponent);
    product_.noalias() = derivative_.lazyProduct(scaled_);
    scaled_ = lu_.solve(product_);
    for (int i = 0; i < w.size(); ++i) {
      kernel::set_scaled(term_, scaled_[i], exponent);
      kernel::add(w[i], w[i], term_);
    }
  }

 private:
  Matrix<T> exact_;
  Eigen::MatrixXd derivative_;
  Eigen::PartialPivLU<Eigen::MatrixXd> lu_;
  Eigen::VectorXd scaled_;
  Eigen::VectorXd product_;
  T term_ = 0;
};

}  // namespace sio::detail
