// The rates at which neighbouring solutions approach or leave this one: eigenvalues of df/dy.
#pragma once

#include <complex>
#include <vector>

#include "sio/core/implicit/spectrum.hpp"
#include "sio/core/problem/model.hpp"
#include "sio/core/tape/evaluator.hpp"

namespace sio::detail {

/// Made and used at one number of digits in force.
class Rates {
 public:
  explicit Rates(const Model& model);

  /// In the direction of the run. For a large system, only the dominant one.
  std::vector<std::complex<double>> all(const Multi& t, std::span<const Multi> y);
  std::complex<double> dominant(const Multi& t, std::span<const Multi> y);

 private:
  std::vector<Entry<double>> entries(const Multi& t, std::span<const Multi> y);

  const Model& model_;
  int direction_;
  Work work_;
  Evaluator<Multi> jacobian_;
};

}  // namespace sio::detail
