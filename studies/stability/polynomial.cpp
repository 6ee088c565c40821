#include "sio/studies/stability/polynomial.hpp"

#include "sio/core/number/convert.hpp"

namespace sio::detail {
namespace {

double residue_level() { return -0.7 * DigitsScope::current(); }

Multi value_at(const Polynomial& p, const Multi& x) {
  Multi value = 0;
  for (auto c = p.rbegin(); c != p.rend(); ++c) value = value * x + *c;
  return value;
}

Multi bisect(const Polynomial& p, Multi low, Multi high) {
  const bool rising = value_at(p, high) > 0;
  while (high - low > 1e-20 * high && high > 1e-40) {
    const Multi middle = (low + high) / 2;
    ((value_at(p, middle) > 0) == rising ? high : low) = middle;
  }
  return (low + high) / 2;
}

/// 0, the turning points of p, and `bound`: p is monotonic between them.
std::vector<Multi> monotonic_pieces(const Polynomial& p, const Multi& bound) {
  Polynomial slope;
  for (std::size_t k = 1; k < p.size(); ++k) slope.push_back(p[k] * k);
  std::vector<Multi> ends{Multi(0)};
  if (slope.size() > 1) {
    const std::vector<Multi> pieces = monotonic_pieces(slope, bound);
    for (std::size_t i = 1; i < pieces.size(); ++i) {
      if ((value_at(slope, pieces[i - 1]) > 0) != (value_at(slope, pieces[i]) > 0)) {
        ends.push_back(bisect(slope, pieces[i - 1], pieces[i]));
      }
    }
  }
  ends.push_back(bound);
  return ends;
}

}  // namespace

Polynomial cleaned(Polynomial p) {
  for (Multi& c : p) {
    if (log10_of(c) < residue_level()) c = 0;
  }
  while (!p.empty() && p.back() == 0) p.pop_back();
  return p;
}

Polynomial product(const Polynomial& p, const Polynomial& q) {
  Polynomial result(p.size() + q.size());
  for (std::size_t i = 0; i < p.size(); ++i) {
    for (std::size_t j = 0; j < q.size(); ++j) result[i + j] += p[i] * q[j];
  }
  return cleaned(result);
}

Polynomial minus(Polynomial p, const Polynomial& q) {
  p.resize(std::max(p.size(), q.size()));
  for (std::size_t k = 0; k < q.size(); ++k) p[k] -= q[k];
  return cleaned(p);
}

Polynomial reflected(Polynomial p) {
  for (std::size_t k = 1; k < p.size(); k += 2) p[k] = -p[k];
  return p;
}

std::optional<Multi> nonnegative_up_to(const Polynomial& p) {
  const auto lowest = std::ranges::find_if(p, [](const Multi& c) { return c != 0; });
  if (lowest == p.end()) return std::nullopt;
  if (*lowest < 0) return Multi(0);

  // With the exact zeros known, far fewer digits will do.
  const DigitsScope scope(60 + static_cast<int>(p.size()));
  Polynomial q;
  for (auto c = lowest; c != p.end(); ++c) q.push_back(narrow<Multi>(*c));
  Multi bound = 1;  // Fujiwara's, on the size of the roots
  for (std::size_t k = 1; k < q.size(); ++k) {
    bound = std::max(bound, Multi(3 * pow(abs(q[q.size() - 1 - k] / q.back()), Multi(1) / k)));
  }
  const std::vector<Multi> ends = monotonic_pieces(q, bound);
  for (std::size_t i = 1; i < ends.size(); ++i) {
    // A curve that only touches zero does not end the interval.
    if (value_at(q, ends[i]) < -1e-35 * q.front()) return bisect(q, ends[i - 1], ends[i]);
  }
  return std::nullopt;
}

// Routh's test on p(-z).
bool has_only_right_roots(const Polynomial& p) {
  Polynomial row = reflected(p);
  for (std::size_t k = 0; k + 1 < row.size(); ++k) {
    if (row[k + 1] * row[0] <= 0) return false;
    const Multi factor = row[k] / row[k + 1];
    for (std::size_t j = k + 2; j + 1 < row.size(); j += 2) row[j] -= factor * row[j + 1];
  }
  return true;
}

// By continued fractions. A ratio of integers with a third of the digits that fits two thirds and
// more is no accident.
std::string to_exact_text(const Multi& x) {
  const int digits = DigitsScope::current();
  std::pair<Multi, Multi> numerators{0, 1};
  std::pair<Multi, Multi> denominators{1, 0};
  const auto whole = [](const Multi& n) { return split(n.str(1, std::ios::fixed), '.').front(); };
  for (Multi rest = abs(x); log10_of(denominators.second) < digits / 3.0;) {
    const Multi term = floor(rest);
    numerators = {numerators.second, term * numerators.second + numerators.first};
    denominators = {denominators.second, term * denominators.second + denominators.first};
    if (log10_of(abs(x) - numerators.second / denominators.second) < -0.85 * digits) {
      return (x < 0 ? "-" : "") + whole(numerators.second) +
             (denominators.second == 1 ? "" : "/" + whole(denominators.second));
    }
    rest = 1 / (rest - term);
  }
  return to_significant(x, 30);
}

}  // namespace sio::detail
