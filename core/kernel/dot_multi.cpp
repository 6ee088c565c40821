// Up to about 150 digits, an MPFR call spends more on checks and rounding than on arithmetic.
// Here the leading limbs of the products are added in fixed point, with one guard limb, and rounded
// once. Longer numbers use MPFR in place.
#include <array>
#include <utility>

#include "sio/core/kernel/dot.hpp"

namespace sio::detail::kernel {
namespace {

/// A number that lives as long as the thread, so that no call allocates.
Multi& scratch_like(const Multi& x) {
  thread_local Multi scratch;
  if (mpfr_get_prec(raw(scratch)) != mpfr_get_prec(raw(x))) {
    mpfr_set_prec(raw(scratch), mpfr_get_prec(raw(x)));
  }
  return scratch;
}

#if GMP_NUMB_BITS == 64 && defined(__SIZEOF_INT128__)

using Limb = mp_limb_t;
using TwoLimbs = __uint128_t;
using SignedLimbs = __int128_t;

int limb_count(mpfr_srcptr x) { return static_cast<int>((mpfr_get_prec(x) + 63) >> 6); }
const Limb* limbs_of(mpfr_srcptr x) {
  return static_cast<const Limb*>(mpfr_custom_get_significand(x));
}

/// The top N + 1 limbs of an N by N product, short by at most N in the last of them.
template <int N>
std::array<Limb, N + 1> leading_product(const Limb* a, const Limb* b) {
  std::array<Limb, N + 1> result{};
  TwoLimbs sum = 0;
#pragma GCC unroll 16
  for (int column = std::max(N - 2, 0); column <= 2 * N - 2; ++column) {
    const int first = column < N ? 0 : column - N + 1;
    const int last = column - first;
    Limb overflow = 0;
#pragma GCC unroll 16
    for (int i = first; i <= last; ++i) {
      overflow += __builtin_add_overflow(sum, TwoLimbs{a[i]} * b[column - i], &sum) ? 1 : 0;
    }
    if (column >= N - 1) result[column - N + 1] = static_cast<Limb>(sum);
    sum = (sum >> 64) | (TwoLimbs{overflow} << 64);
  }
  result[N] = static_cast<Limb>(sum);
  return result;
}

template <int N>
class LimbAccumulator {
 public:
  /// Adds a * b / 2^shift.
  void add(mpfr_srcptr a, mpfr_srcptr b, long shift) {
    const auto product = leading_product<N>(limbs_of(a), limbs_of(b));
    auto& sums = sums_[mpfr_signbit(a) != mpfr_signbit(b) ? 1 : 0];
    const long skipped = shift >> 6;
    const int bits = static_cast<int>(shift & 63);
#pragma GCC unroll 16
    for (long i = 0; i <= N; ++i) {
      const TwoLimbs pair = (TwoLimbs{i < N ? product[i + 1] : 0} << 64) | product[i];
      if (i >= skipped) sums[i - skipped] += static_cast<Limb>(pair >> bits);
    }
  }

  /// `exponent` is that of a product added with no shift.
  void round_into(mpfr_ptr out, long exponent) const {
    std::array<Limb, N + 2> limbs{};
    const bool negative = subtract_into(limbs, 0);
    if (negative) subtract_into(limbs, 1);
    long size = N + 2;
    while (size > 0 && limbs[size - 1] == 0) --size;
    if (size == 0) return mpfr_set_zero(out, 1);
    const int zeros = std::countl_zero(limbs[size - 1]);
    for (long i = N + 1; i > 0; --i)
      limbs[i] = limbs[i] << zeros | limbs[i - 1] >> 1 >> (63 - zeros);
    limbs[0] <<= zeros;
    mpfr_t exact;
    mpfr_custom_init_set(exact, negative ? -MPFR_REGULAR_KIND : MPFR_REGULAR_KIND,
                         exponent + 64 * (size - N - 1) - zeros, 64 * size, limbs.data());
    mpfr_set(out, exact, MPFR_RNDN);
  }

 private:
  /// Sum number `from` less the other one. True if that is negative.
  bool subtract_into(std::array<Limb, N + 2>& limbs, int from) const {
    SignedLimbs carry = 0;
    for (int i = 0; i <= N; ++i) {
      carry += static_cast<SignedLimbs>(sums_[from][i] - sums_[1 - from][i]);
      limbs[i] = static_cast<Limb>(carry);
      carry >>= 64;
    }
    limbs[N + 1] = static_cast<Limb>(carry);
    return carry < 0;
  }

  // The positive and the negative products. Each limb has room for its own carries.
  std::array<std::array<TwoLimbs, N + 1>, 2> sums_{};
};

template <int N>
bool sum_in_limbs(Multi& out, const Products<Multi>& products) {
  constexpr long safe_exponent = 1L << 28;  // MPFR's range is 2^30
  const auto factors = [&products](std::ptrdiff_t i) {
    return std::pair{raw(products.a[i]), raw(products.b[i * products.stride])};
  };
  long largest = std::numeric_limits<long>::min();
  for (int i = 0; i < products.count; ++i) {
    const auto [a, b] = factors(i);
    if (mpfr_regular_p(a) != 0 && mpfr_regular_p(b) != 0) {
      if (limb_count(a) != N || limb_count(b) != N) return false;
      largest = std::max(largest, mpfr_get_exp(a) + mpfr_get_exp(b));
    } else if (mpfr_number_p(a) == 0 || mpfr_number_p(b) == 0) {
      return false;
    }
  }
  if (largest < -safe_exponent || largest > safe_exponent) return false;
  LimbAccumulator<N> sum;
  for (int i = 0; i < products.count; ++i) {
    const auto [a, b] = factors(i);
    if (mpfr_regular_p(a) != 0 && mpfr_regular_p(b) != 0) {
      sum.add(a, b, largest - mpfr_get_exp(a) - mpfr_get_exp(b));
    }
  }
  sum.round_into(raw(out), largest);
  return true;
}

bool sum_in_fixed_point(Multi& out, const Products<Multi>& products) {
  constexpr std::array by_length{sum_in_limbs<1>, sum_in_limbs<2>, sum_in_limbs<3>,
                                 sum_in_limbs<4>, sum_in_limbs<5>, sum_in_limbs<6>,
                                 sum_in_limbs<7>, sum_in_limbs<8>};
  const auto length = static_cast<std::size_t>(limb_count(raw(out)));
  return length <= by_length.size() && by_length[length - 1](out, products);
}

#else

bool sum_in_fixed_point(Multi& /*out*/, const Products<Multi>& /*products*/) { return false; }

#endif

}  // namespace

void dot(Multi& out, const Products<Multi>& products) {
  if (products.count <= 0) return mpfr_set_zero(raw(out), 1);
  if (products.count > 1 && sum_in_fixed_point(out, products)) return;
  Multi& product = scratch_like(out);
  multiply(out, products.a[0], products.b[0]);
  for (std::ptrdiff_t i = 1; i < products.count; ++i) {
    multiply(product, products.a[i], products.b[i * products.stride]);
    add(out, out, product);
  }
}

void combine(Multi& out, std::span<const Term<Multi>> terms, int column) {
  // The sum so far is +-*sum. A leading term with a unit factor is not copied.
  const Multi* sum = &terms.front().values[column];
  bool negated = terms.front().factor == Factor::minus_one;
  if (terms.front().factor == Factor::general) {
    multiply(out, terms.front().coefficient, *sum);
    sum = &out;
  }
  for (const Term<Multi>& term : terms.subspan(1)) {
    const Multi* value = &term.values[column];
    if (term.factor == Factor::general) {
      Multi& product = scratch_like(out);
      multiply(product, term.coefficient, *value);
      value = &product;
    }
    if (negated == (term.factor == Factor::minus_one)) {
      add(out, *sum, *value);
    } else {
      subtract(out, *sum, *value);
    }
    sum = &out;
  }
  if (negated) return negate(out, *sum);
  if (sum != &out) assign(out, *sum);
}

}  // namespace sio::detail::kernel
