#include "sio/studies/stability/region.hpp"

#include <numbers>

#include "sio/core/number/convert.hpp"
#include "sio/studies/stability/polynomial.hpp"

namespace sio::detail {
namespace {

std::vector<Complex> to_complex(const Polynomial& p) {
  std::vector<Complex> result;
  for (const Multi& c : p) result.emplace_back(narrow<double>(c));
  return result;
}

Complex horner(const std::vector<Complex>& p, Complex z) {
  Complex value = 0;
  for (auto c = p.rbegin(); c != p.rend(); ++c) value = value * z + *c;
  return value;
}

Complex horner_slope(const std::vector<Complex>& p, Complex z) {
  Complex slope = 0;
  for (std::size_t k = p.size(); k-- > 1;) slope = slope * z + static_cast<double>(k) * p[k];
  return slope;
}

/// All roots, by Aberth's iteration. `roots` may hold those of a nearby polynomial.
void find_roots(const std::vector<Complex>& p, std::vector<Complex>& roots) {
  const std::size_t degree = p.size() - 1;
  const int iterations = roots.size() == degree ? 30 : 500;
  for (std::size_t k = roots.size(); k < degree; ++k) {
    const auto n = static_cast<double>(degree);
    roots.push_back(std::polar(std::pow(std::abs(p.back()), -1 / n),
                               0.4 + 2 * std::numbers::pi * static_cast<double>(k) / n));
  }
  for (int iteration = 0; iteration < iterations; ++iteration) {
    double largest_change = 0;
    for (Complex& z : roots) {
      Complex repulsion = 0;
      for (const Complex& other : roots) {
        if (other != z) repulsion += 1.0 / (z - other);
      }
      const Complex value = horner(p, z);
      const Complex change = value / (horner_slope(p, z) - value * repulsion);
      if (!std::isfinite(std::abs(change))) continue;
      z -= change;
      largest_change = std::max(largest_change, std::abs(change));
    }
    if (largest_change < 1e-7) return;  // the convergence is cubic
  }
}

std::vector<Complex> roots_of(const std::vector<Complex>& p) {
  std::vector<Complex> roots;
  find_roots(p, roots);
  return roots;
}

}  // namespace

Region::Region(const StabilityFunction& function)
    : numerator_(to_complex(function.numerator)), denominator_(to_complex(function.denominator)) {
  constexpr std::size_t further_terms = 20;
  Polynomial exponential{Multi(1)};
  while (exponential.size() < numerator_.size() + denominator_.size() + further_terms) {
    exponential.push_back(exponential.back() / exponential.size());
  }
  remainder_ = to_complex(minus(function.numerator, product(function.denominator, exponential)));
}

Complex Region::factor(Complex z) const { return horner(numerator_, z) / horner(denominator_, z); }

bool Region::contains(Complex z) const {
  return std::norm(horner(numerator_, z)) <= std::norm(horner(denominator_, z));
}

bool Region::is_in_order_star(Complex z) const {
  // Near 0, R and exp agree to more digits than a double has, so their difference comes from its
  // series.
  if (std::abs(z) > 1 + static_cast<double>(numerator_.size() + denominator_.size()) / 3) {
    return std::abs(factor(z)) > std::exp(z.real());
  }
  const Complex excess = horner(remainder_, z) / (horner(denominator_, z) * std::exp(z));
  return 2 * excess.real() + std::norm(excess) > 0;
}

bool Region::is_bounded() const {
  if (numerator_.size() != denominator_.size()) return numerator_.size() > denominator_.size();
  return std::abs(numerator_.back()) > (1 + 1e-12) * std::abs(denominator_.back());
}

std::vector<Complex> Region::zeros() const { return roots_of(numerator_); }
std::vector<Complex> Region::poles() const { return roots_of(denominator_); }

std::vector<Complex> Region::boundary(int angles) const {
  std::vector<Complex> points;
  std::vector<Complex> roots;
  for (int i = 0; i < angles; ++i) {
    const Complex turn = std::polar(1.0, 2 * std::numbers::pi * (i + 0.5) / angles);
    Coefficients level = numerator_;
    for (std::size_t k = 0; k < denominator_.size(); ++k) level[k] -= turn * denominator_[k];
    find_roots(level, roots);
    points.insert(points.end(), roots.begin(), roots.end());
  }
  return points;
}

// Green's formula, with dz/dtheta = i R / R'. The sum over all roots needs no knowledge of which
// root lies on which piece of the boundary.
double Region::area() const {
  double estimate = 0;
  for (int angles = 256; angles <= 1 << 16; angles *= 4) {
    const std::vector<Complex> points = boundary(angles);
    double sum = 0;
    for (std::size_t i = 0; i < points.size(); ++i) {
      const Complex z = points[i];
      const std::size_t angle = i / (numerator_.size() - 1);
      const Complex turn =
          std::polar(1.0, 2 * std::numbers::pi * (static_cast<double>(angle) + 0.5) / angles);
      const Complex speed = turn * horner(denominator_, z) /
                            (horner_slope(numerator_, z) - turn * horner_slope(denominator_, z));
      sum += (std::conj(z) * speed).real();
    }
    const double last = std::exchange(estimate, sum * std::numbers::pi / angles);
    if (std::abs(estimate - last) < 2e-4) break;
  }
  return estimate;
}

// On a grid over the upper half, since both regions are symmetric.
double Region::area_outside(const Region& other) const {
  constexpr double cell = 0.005;
  double left = 0;
  double right = 0;
  double top = 0;
  for (const Complex& z : boundary(256)) {
    left = std::min(left, z.real());
    right = std::max(right, z.real());
    top = std::max(top, z.imag());
  }
  const auto index = [](double x) { return static_cast<int>(std::floor(x / cell)); };
  long cells = 0;
  for (int row = 0; row <= index(top) + 2; ++row) {
    for (int column = index(left) - 2; column <= index(right) + 2; ++column) {
      const Complex z{(column + 0.5) * cell, (row + 0.5) * cell};
      if (contains(z) && !other.contains(z)) ++cells;
    }
  }
  return 2 * static_cast<double>(cells) * cell * cell;
}

bool Region::lies_within(const Region& other) const {
  return std::ranges::none_of(other.poles(), [&](Complex pole) { return contains(pole); }) &&
         std::ranges::all_of(boundary(4096),
                             [&](Complex z) { return std::abs(other.factor(z)) <= 1 + 1e-10; });
}

}  // namespace sio::detail
