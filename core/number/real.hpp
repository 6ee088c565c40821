// The one place that knows the number types.
#pragma once

#include <concepts>
#include <limits>
#include <type_traits>

#include <boost/multiprecision/mpfr.hpp>
#if SIO_HAS_FLOAT128
#include <boost/multiprecision/float128.hpp>
#else
#include <boost/multiprecision/cpp_bin_float.hpp>
#endif

#include "sio/core/number/precision.hpp"

namespace sio {
namespace detail {

#if SIO_HAS_FLOAT128
using Quad = boost::multiprecision::float128;
#else
using Quad = boost::multiprecision::cpp_bin_float_quad;
#endif

/// Any number of digits. It holds a double or a quad exactly, so code above the steppers uses it
/// for the values of every precision and needs no templates.
using Multi = boost::multiprecision::number<boost::multiprecision::mpfr_float_backend<0>,
                                            boost::multiprecision::et_off>;

}  // namespace detail

template <class T>
concept Real =
    std::same_as<T, double> || std::same_as<T, detail::Quad> || std::same_as<T, detail::Multi>;

namespace detail {

/// Sets the digits of every Multi that this thread makes during the scope.
class DigitsScope {
 public:
  explicit DigitsScope(int digits) : outer_(Multi::thread_default_precision()) {
    Multi::thread_default_precision(static_cast<unsigned>(digits));
  }
  ~DigitsScope() { Multi::thread_default_precision(outer_); }
  DigitsScope(const DigitsScope&) = delete;
  DigitsScope& operator=(const DigitsScope&) = delete;

  static int current() { return static_cast<int>(Multi::thread_default_precision()); }

 private:
  unsigned outer_;
};

inline mpfr_ptr raw(Multi& x) { return x.backend().data(); }
inline mpfr_srcptr raw(const Multi& x) { return x.backend().data(); }

template <Real T>
int working_bits() {
  if constexpr (std::same_as<T, Multi>) {
    return static_cast<int>(mpfr_get_prec(raw(Multi())));  // numeric_limits does not know
  } else {
    return std::numeric_limits<T>::digits;
  }
}

/// Decimal digits that are enough for `bits`.
constexpr int digits_for(int bits) { return bits * 31 / 100 + 2; }

/// The result of `compute`, run with enough digits to be rounded correctly to T afterwards.
template <Real T, std::invocable Compute>
auto with_guard_digits(const Compute& compute) {
  const DigitsScope scope(digits_for(working_bits<T>()) + 20);
  return compute();
}

/// Calls body(std::type_identity<T>) with the number type of `precision`, and its digits in force.
template <std::invocable<std::type_identity<double>> Body>
auto with_number_type(const Precision& precision, Body&& body) {
  switch (precision.kind()) {
    case Precision::Kind::binary64: return body(std::type_identity<double>{});
    case Precision::Kind::binary128: return body(std::type_identity<Quad>{});
    case Precision::Kind::multi: break;
  }
  const DigitsScope scope(precision.digits());
  return body(std::type_identity<Multi>{});
}

}  // namespace detail
}  // namespace sio

/// Instantiates a class template once per number type, in its source file.
// NOLINTBEGIN(bugprone-macro-parentheses): the argument is a template name
#define SIO_INSTANTIATE(Class)               \
  template class Class<double>;              \
  template class Class<::sio::detail::Quad>; \
  template class Class<::sio::detail::Multi>
// NOLINTEND(bugprone-macro-parentheses)
