// Eigenvalues, in double: only decisions rest on them, never results.
#pragma once

#include <memory>

#include <Eigen/Core>

namespace sio::detail {

class Spectrum {
 public:
  explicit Spectrum(int size);
  ~Spectrum();
  Spectrum(const Spectrum&) = delete;
  Spectrum& operator=(const Spectrum&) = delete;

  /// How many eigenvalues lie on or near the real axis beyond 1.
  int count_beyond_one(const Eigen::MatrixXd& matrix);

  /// The largest modulus.
  double radius(const Eigen::MatrixXd& matrix);

 private:
  struct Solver;
  std::unique_ptr<Solver> solver_;
};

}  // namespace sio::detail
