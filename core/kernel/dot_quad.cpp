// Software quad arithmetic unpacks, rounds and repacks at every operation. Here the products are
// added as 192-bit integers, with 48 bits to spare below the largest of them, and rounded once.
#include <utility>

#include "sio/core/kernel/dot.hpp"

namespace sio::detail::kernel {
namespace {

using QuadPair = std::pair<const Quad&, const Quad&>;

template <class F>
concept QuadFactors = std::is_invocable_r_v<QuadPair, F, int>;

#if SIO_HAS_FLOAT128 && defined(__SIZEOF_INT128__)

using Word = std::uint64_t;
using Wide = __uint128_t;
using SignedWide = __int128_t;

constexpr int exponent_bias = 16383;
constexpr int exponent_mask = 0x7FFF;
constexpr int fraction_bits = 112;
constexpr Word implicit_bit = Word{1} << (fraction_bits - 64);

struct QuadBits {
  Wide bits;

  explicit QuadBits(const Quad& x) : bits(std::bit_cast<Wide>(x.backend().value())) {}
  [[nodiscard]] Word top() const { return static_cast<Word>(bits >> 64); }
  [[nodiscard]] int exponent() const { return static_cast<int>(top() >> 48) & exponent_mask; }
  [[nodiscard]] bool is_normal() const { return exponent() != 0 && exponent() != exponent_mask; }
  [[nodiscard]] bool is_zero() const { return bits << 1 == 0; }
  [[nodiscard]] Word high() const { return (top() & (implicit_bit - 1)) | implicit_bit; }
  [[nodiscard]] Word low() const { return static_cast<Word>(bits); }
};

/// The value is high * 2^64 + low. Carries from `low` wait until the end.
struct QuadAccumulator {
  SignedWide high = 0;
  SignedWide low = 0;

  /// Adds a * b / 2^(64 + shift), with a and b as 113-bit integers.
  void add(const QuadBits& a, const QuadBits& b, int shift) {
    const Wide middle =
        Wide{a.high()} * b.low() + Wide{a.low()} * b.high() + (Wide{a.low()} * b.low() >> 64);
    Wide upper = Wide{a.high()} * b.high() + (middle >> 64);
    auto lower = static_cast<Word>(middle);
    for (; shift >= 64; shift -= 64) {
      if (upper == 0) return;
      lower = static_cast<Word>(upper);
      upper >>= 64;
    }
    lower = static_cast<Word>(((upper << 64) | lower) >> (shift & 63));
    upper >>= shift & 63;
    const SignedWide sign = static_cast<std::int64_t>(a.top() ^ b.top()) >> 63;
    high += (static_cast<SignedWide>(upper) ^ sign) - sign;
    low += (SignedWide{lower} ^ sign) - sign;
  }

  /// `exponents` is the sum of the biased exponents of a product added with no shift.
  /// False if the result is not a normal number or zero.
  bool round_into(Quad& out, int exponents) const {
    const SignedWide total = high + (low >> 64);
    const bool negative = total < 0;
    auto upper = static_cast<Wide>(total);
    auto lower = static_cast<Word>(low);
    if (negative) {
      upper = ~upper + (lower == 0 ? 1 : 0);
      lower = -lower;
    }
    if (upper == 0 && lower == 0) {
      out = 0;
      return true;
    }
    int leading_bit = 191;
    for (; upper >> 64 == 0; leading_bit -= 64) upper = (upper << 64) | std::exchange(lower, 0);
    const int zeros = std::countl_zero(static_cast<Word>(upper >> 64));
    upper = (upper << zeros) | (lower >> 1 >> (63 - zeros));
    lower <<= zeros;

    const int exponent = exponents - exponent_bias + leading_bit - zeros + 64 - 2 * fraction_bits;
    if (exponent < 1 || exponent >= exponent_mask - 1) return false;
    constexpr int dropped = 127 - fraction_bits;
    constexpr Word half = Word{1} << (dropped - 1);
    const Wide significand = upper >> dropped;
    const Word rest = (static_cast<Word>(upper) & (2 * half - 1)) | (lower != 0 ? 1 : 0);
    const Word round_up = (rest + (half - 1) + (static_cast<Word>(significand) & 1)) >> dropped;
    // The implicit bit adds one to the exponent field, and so does a carry from rounding.
    const Wide bits = (static_cast<Wide>(exponent - 1) << fraction_bits) + significand + round_up;
    out = std::bit_cast<__float128>(bits | (static_cast<Wide>(negative) << 127));
    return true;
  }
};

template <QuadFactors Factors>
bool sum_in_integers(Quad& out, int count, Factors factors) {
  int largest = 0;
  for (int i = 0; i < count; ++i) {
    const QuadBits a(factors(i).first);
    const QuadBits b(factors(i).second);
    if (a.is_normal() && b.is_normal()) {
      largest = std::max(largest, a.exponent() + b.exponent());
    } else if (!(a.is_normal() || a.is_zero()) || !(b.is_normal() || b.is_zero())) {
      return false;
    }
  }
  QuadAccumulator sum;
  for (int i = 0; i < count; ++i) {
    const QuadBits a(factors(i).first);
    const QuadBits b(factors(i).second);
    if (a.exponent() != 0 && b.exponent() != 0)
      sum.add(a, b, largest - a.exponent() - b.exponent());
  }
  return sum.round_into(out, largest);
}

#else

template <QuadFactors Factors>
bool sum_in_integers(Quad& /*out*/, int /*count*/, Factors /*factors*/) {
  return false;
}

#endif

template <QuadFactors Factors>
void sum_quad_products(Quad& out, int count, Factors factors) {
  if (sum_in_integers(out, count, factors)) return;
  out = 0;
  for (int i = 0; i < count; ++i) out += factors(i).first * factors(i).second;
}

}  // namespace

void dot(Quad& out, const Products<Quad>& products) {
  sum_quad_products(out, products.count, [products](std::ptrdiff_t i) {
    return QuadPair{products.a[i], products.b[i * products.stride]};
  });
}

void combine(Quad& out, std::span<const Term<Quad>> terms, int column) {
  if (const Term<Quad>& only = terms.front(); terms.size() == 1 && only.factor != Factor::general) {
    out = only.factor == Factor::plus_one ? only.values[column] : -only.values[column];
    return;
  }
  sum_quad_products(out, static_cast<int>(terms.size()), [terms, column](int i) {
    return QuadPair{terms[i].coefficient, terms[i].values[column]};
  });
}

}  // namespace sio::detail::kernel
