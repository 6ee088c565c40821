#include "sio/core/implicit/spectrum.hpp"

#include <algorithm>

#include <Eigen/Eigenvalues>

namespace sio::detail {

struct Spectrum::Solver {
  Eigen::EigenSolver<Eigen::MatrixXd> eigen;

  bool compute(const Eigen::MatrixXd& matrix) {
    return matrix.allFinite() && eigen.compute(matrix, false).info() == Eigen::Success;
  }
};

Spectrum::Spectrum(int size)
    : solver_(std::make_unique<Solver>(Solver{Eigen::EigenSolver<Eigen::MatrixXd>(size)})) {}

Spectrum::~Spectrum() = default;

int Spectrum::count_beyond_one(const Eigen::MatrixXd& matrix) {
  // Gershgorin's discs settle the usual cases at little cost.
  bool all_left = true;
  for (Eigen::Index i = 0; i < matrix.rows(); ++i) {
    all_left = all_left && matrix.row(i).lpNorm<1>() - std::abs(matrix(i, i)) + matrix(i, i) < 1;
  }
  if (all_left || !solver_->compute(matrix)) return 0;
  const auto& values = solver_->eigen.eigenvalues();
  return static_cast<int>(std::count_if(values.begin(), values.end(), [](std::complex<double> z) {
    return z.real() >= 1 && std::abs(z.imag()) <= z.real() / 4;
  }));
}

double Spectrum::radius(const Eigen::MatrixXd& matrix) {
  return solver_->compute(matrix) ? solver_->eigen.eigenvalues().cwiseAbs().maxCoeff() : 0;
}

}  // namespace sio::detail
