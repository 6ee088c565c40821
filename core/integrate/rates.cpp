#include "sio/core/integrate/rates.hpp"

#include <cmath>

namespace sio::detail {

Rates::Rates(const Model& model)
    : model_(model),
      direction_(model.direction()),
      jacobian_(model.programs->jacobian().program, 1, work_) {}

std::vector<Entry<double>> Rates::entries(const Multi& t, std::span<const Multi> y) {
  jacobian_.move_to(t, y.data());
  jacobian_.evaluate();
  std::vector<Entry<double>> result;
  int index = 0;
  for (const auto& [row, column] : model_.programs->jacobian().entries) {
    const double value = direction_ * kernel::to_double(*jacobian_.output(index++));
    if (std::isfinite(value)) result.push_back({row, column, value});
  }
  return result;
}

std::vector<std::complex<double>> Rates::all(const Multi& t, std::span<const Multi> y) {
  return Spectrum(model_.size()).eigenvalues(entries(t, y));
}

std::complex<double> Rates::dominant(const Multi& t, std::span<const Multi> y) {
  return dominant_eigenvalue(entries(t, y), model_.size());
}

}  // namespace sio::detail
