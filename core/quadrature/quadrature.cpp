#include "sio/core/quadrature/quadrature.hpp"

#include <cmath>
#include <numbers>

#include <fmt/format.h>

#include "sio/core/support/limits.hpp"
#include "sio/core/support/text.hpp"

namespace sio::detail {
namespace {

struct Legendre {
  Multi value;
  Multi slope;
};

Legendre legendre(int n, const Multi& x) {
  Multi below = 1;
  Multi value = x;
  for (int k = 2; k <= n; ++k) {
    below = ((2 * k - 1) * x * value - (k - 1) * below) / k;
    below.swap(value);
  }
  return {value, n * (x * value - below) / (x * x - 1)};
}

// The nodes are the roots of the Legendre polynomial, found by Newton's method.
Rule gauss_legendre(int n) {
  // The first guess has at least 4 good bits, and each iteration doubles them.
  const int iterations = static_cast<int>(std::ceil(std::log2(working_bits<Multi>())));
  Rule rule{std::vector<Multi>(n), std::vector<Multi>(n)};
  for (int i = 0; i < (n + 1) / 2; ++i) {
    // Rounding the guess keeps the maths library's last bit out of the result.
    Multi x = std::round(0x1p24 * std::cos(std::numbers::pi * (i + 0.75) / (n + 0.5))) * 0x1p-24;
    for (int iteration = 0; iteration < iterations; ++iteration) {
      const Legendre p = legendre(n, x);
      x -= p.value / p.slope;
    }
    const Multi slope = legendre(n, x).slope;
    rule.nodes[i] = (1 - x) / 2;
    rule.nodes[n - 1 - i] = (1 + x) / 2;
    rule.weights[i] = rule.weights[n - 1 - i] = 1 / ((1 - x * x) * slope * slope);
  }
  return rule;
}

}  // namespace

Quadrature Quadrature::parse(const Source& source) {
  constexpr std::string_view gauss = "gauss";
  const std::string word = lowercase(trim(source.text));
  if (word == "simpson") return {Family::simpson, 3};
  const auto count =
      word.starts_with(gauss) ? parse_count(word.substr(gauss.size())) : std::nullopt;
  if (!count || *count < 1) {
    source.fail(unknown_name("quadrature", source.text, {"gauss1", "gauss2", "gauss3", "simpson"}) +
                ", or gaussN for any N");
  }
  limits::nodes.check(static_cast<double>(*count), source.place);
  return {Family::gauss, static_cast<int>(*count)};
}

std::string Quadrature::name() const {
  return family == Family::gauss ? fmt::format("gauss{}", nodes) : "simpson";
}

Rule Quadrature::rule() const {
  if (family == Family::gauss) return gauss_legendre(nodes);
  const Multi one = 1;
  return {{Multi(0), one / 2, one}, {one / 6, 4 * one / 6, one / 6}};
}

}  // namespace sio::detail
