// A Butcher tableau as a method: its stability function, and the slips that can be read off it.
#include <fmt/format.h>

#include "sio/core/method/runge_kutta_stepper.hpp"
#include "sio/core/number/convert.hpp"

namespace sio::detail {
namespace {

/// det(I - z a), by the Faddeev-LeVerrier recurrence.
Polynomial characteristic(const Matrix<Multi>& a) {
  Polynomial coefficients{Multi(1)};
  Matrix<Multi> product = Matrix<Multi>::Zero(a.rows(), a.cols());
  for (int k = 1; k <= a.rows(); ++k) {
    for (int i = 0; i < a.rows(); ++i) product(i, i) += coefficients.back();
    product = a.lazyProduct(product).eval();
    coefficients.push_back(-product.trace() / k);
  }
  return coefficients;
}

class RungeKuttaMethod final : public MethodDefinition {
 public:
  RungeKuttaMethod(const Tableau& tableau, SolverKind solver)
      : MethodDefinition(runge_kutta_steppers(tableau, solver)),
        tableau_(tableau),
        solver_(solver) {}

  [[nodiscard]] std::string name() const override { return tableau_.name; }
  [[nodiscard]] int order() const override { return tableau_.order; }
  [[nodiscard]] std::string options() const override {
    return solver_ == SolverKind::automatic ? "" : name_of(solver_);
  }
  [[nodiscard]] std::string fingerprint() const override {
    return fmt::format("{} {} {}", label(), order(), tableau_.fingerprint);
  }

  // R(z) = 1 + sum of b^T a^(k-1) 1 z^k, and R(z) det(I - z a) is a polynomial of degree s at most.
  [[nodiscard]] std::optional<StabilityFunction> stability_function() const override {
    const Coefficients rk = tableau_.coefficients();
    const auto stages = static_cast<std::size_t>(rk.b.size());
    const Polynomial denominator = is_explicit(rk) ? Polynomial{Multi(1)} : characteristic(rk.a);
    Polynomial series{Multi(1)};
    Vector<Multi> power = Vector<Multi>::Ones(rk.b.size());
    for (std::size_t k = 1; k <= stages; ++k) {
      series.push_back(rk.b.dot(power));
      power = rk.a.lazyProduct(power).eval();
    }
    Polynomial numerator(stages + 1);
    for (std::size_t j = 0; j < denominator.size(); ++j) {
      for (std::size_t k = j; k <= stages; ++k) numerator[k] += denominator[j] * series[k - j];
    }
    return StabilityFunction{numerator, denominator};
  }

  [[nodiscard]] std::optional<std::string> shortfall() const override {
    constexpr int digits = 150;
    const DigitsScope scope(digits);
    const auto differ = [](const Multi& a, const Multi& b) {
      return log10_of(a - b) > 30 - digits;
    };
    const Coefficients rk = tableau_.coefficients();
    for (int i = 0; i < rk.c.size(); ++i) {
      if (const Multi sum = rk.a.row(i).sum(); differ(sum, rk.c[i])) {
        return fmt::format("row {0} of a sums to {1}, which differs from c_{0} by {2}", i + 1,
                           to_short(sum), to_short(sum - rk.c[i], 2));
      }
    }
    Vector<Multi> terms = rk.b;
    for (int k = 1; k <= order(); ++k, terms = terms.cwiseProduct(rk.c).eval()) {
      if (const Multi wanted = Multi(1) / k; differ(terms.sum(), wanted)) {
        return fmt::format(
            "the tableau misses the order condition sum of b_i c_i^{} = 1/{} by {}{}", k - 1, k,
            to_short(terms.sum() - wanted, 2),
            abs(terms.sum() - wanted) < 1e-6 ? "; write its entries exactly, as in 1/6" : "");
      }
    }
    return std::nullopt;
  }

 private:
  Tableau tableau_;
  SolverKind solver_;
};

}  // namespace

MethodPtr make_runge_kutta(const Tableau& tableau, const MethodOptions& options) {
  const bool has_solver =
      options.solver != SolverKind::automatic && !is_explicit(tableau.coefficients());
  return std::make_shared<const RungeKuttaMethod>(
      tableau, has_solver ? options.solver : SolverKind::automatic);
}

}  // namespace sio::detail
