#include "bench/peers.hpp"

#include <array>

#include <boost/numeric/odeint.hpp>

#include "sio/core/kernel/arithmetic.hpp"

// Odeint looks through value_type for a scalar, and a Boost number names itself there.
template <>
struct boost::numeric::odeint::detail::extract_value_type<sio::detail::Quad, void>
    : std::type_identity<sio::detail::Quad> {};
template <>
struct boost::numeric::odeint::detail::extract_value_type<sio::detail::Multi, void>
    : std::type_identity<sio::detail::Multi> {};

namespace sio::bench {
namespace {

using std::cos;
using std::sin;
using std::sqrt;

constexpr int most_terms = 21;

template <Real T>
using Terms = std::array<T, most_terms>;

template <Real T>
T convolution(const Terms<T>& a, const Terms<T>& b, int k) {
  T sum = 0;
  for (int j = 0; j <= k; ++j) sum += a[j] * b[k - j];
  return sum;
}

template <Real T>
struct PlainLoop {
  int order;
  std::array<Terms<T>, 4> c{};  // the state
  std::array<Terms<T>, 2> w{};  // intermediate series

  void kepler(int k) {
    auto& [x, u, y, v] = c;
    auto& [square, pull] = w;  // r^2, and r^-3
    square[k] = convolution(x, x, k) + convolution(y, y, k);
    T sum = 0;
    for (int j = 0; j < k; ++j) sum += (j - 3 * k) * square[k - j] * pull[j];
    pull[k] = k == 0 ? T(1 / (square[0] * sqrt(square[0]))) : T(sum / (2 * k * square[0]));
    x[k + 1] = u[k] / (k + 1);
    y[k + 1] = v[k] / (k + 1);
    u[k + 1] = -convolution(x, pull, k) / (k + 1);
    v[k + 1] = -convolution(y, pull, k) / (k + 1);
  }

  // Since x' = v, the rate of x is at hand.
  void pendulum(int k) {
    auto& [sine, cosine] = w;
    sine[k] = k == 0 ? T(sin(c[0][0])) : T(convolution(c[1], cosine, k - 1) / k);
    cosine[k] = k == 0 ? T(cos(c[0][0])) : T(-convolution(c[1], sine, k - 1) / k);
    c[0][k + 1] = c[1][k] / (k + 1);
    c[1][k + 1] = -sine[k] / (k + 1);
  }

  template <void (PlainLoop::*next)(int)>
  void step(const T& h, Vector<T>& y) {
    for (int i = 0; i < y.size(); ++i) c[i][0] = y[i];
    for (int k = 0; k < order; ++k) (this->*next)(k);
    for (int i = 0; i < y.size(); ++i) {
      T sum = c[i][order];
      for (int k = order - 1; k >= 0; --k) sum = sum * h + c[i][k];
      y[i] = sum;
    }
  }
};

/// The baseline for speed. Its order and its digits are known to the compiler.
template <std::default_initializable Number, int Order>
struct LorenzLoop {
  std::array<Number, Order + 1> x{};
  std::array<Number, Order + 1> y{};
  std::array<Number, Order + 1> z{};
  std::array<Number, Order> inverse{};
  std::array<Number, 3> s{};
  Number h = 0;
  Number b = Number(8) / 3;

  LorenzLoop() {
    for (int k = 0; k < Order; ++k) inverse[k] = Number(1) / (k + 1);
  }

  void step() {
    x[0] = s[0], y[0] = s[1], z[0] = s[2];
    for (int k = 0; k < Order; ++k) {
      Number xz = x[0] * z[k];
      Number xy = x[0] * y[k];
      for (int j = 1; j <= k; ++j) xz += x[j] * z[k - j], xy += x[j] * y[k - j];
      x[k + 1] = 10 * (y[k] - x[k]) * inverse[k];
      y[k + 1] = (28 * x[k] - xz - y[k]) * inverse[k];
      z[k + 1] = (xy - b * z[k]) * inverse[k];
    }
    s[0] = x[Order], s[1] = y[Order], s[2] = z[Order];
    for (int k = Order - 1; k >= 0; --k)
      s[0] = s[0] * h + x[k], s[1] = s[1] * h + y[k], s[2] = s[2] * h + z[k];
  }
};

template <Real T, std::default_initializable Number, int Order>
typename Peers<T>::Step lorenz_loop() {
  return [loop = LorenzLoop<Number, Order>()](const T& h, Vector<T>& y) mutable {
    const auto copy = [](auto& to, const auto& from) {
      if constexpr (std::same_as<T, detail::Multi>) {
        mpfr_set(to.backend().data(), from.backend().data(), MPFR_RNDN);
      } else {
        to = from;
      }
    };
    copy(loop.h, h);
    for (int i = 0; i < 3; ++i) copy(loop.s[i], y[i]);
    loop.step();
    for (int i = 0; i < 3; ++i) copy(y[i], loop.s[i]);
  };
}

template <unsigned Digits>
using Decimal = boost::multiprecision::number<boost::multiprecision::mpfr_float_backend<Digits>,
                                              boost::multiprecision::et_off>;

template <Real T, int Order>
typename Peers<T>::Step lorenz_loop() {
  if constexpr (std::same_as<T, detail::Multi>) {
    return detail::DigitsScope::current() == 100 ? lorenz_loop<T, Decimal<100>, Order>()
                                                 : lorenz_loop<T, Decimal<1000>, Order>();
  } else {
    return lorenz_loop<T, T, Order>();
  }
}

template <Real T>
void right_hand_side(Benchmark system, const std::vector<T>& s, std::vector<T>& f) {
  if (system == Benchmark::lorenz) {
    f[0] = 10 * (s[1] - s[0]);
    f[1] = s[0] * (28 - s[2]) - s[1];
    f[2] = s[0] * s[1] - 8 * s[2] / 3;
  } else if (system == Benchmark::kepler) {
    const T square = s[0] * s[0] + s[2] * s[2];
    const T pull = -1 / (square * sqrt(square));
    f[0] = s[1];
    f[1] = s[0] * pull;
    f[2] = s[3];
    f[3] = s[2] * pull;
  } else if (system == Benchmark::arenstorf) {
    static const T mu = T(12277471) / 1'000'000'000;
    static const T nu = 1 - mu;
    const T earth = (s[0] + mu) * (s[0] + mu) + s[2] * s[2];
    const T moon = (s[0] - nu) * (s[0] - nu) + s[2] * s[2];
    const T one = nu / (earth * sqrt(earth));
    const T other = mu / (moon * sqrt(moon));
    f[0] = s[1];
    f[1] = s[0] + 2 * s[3] - one * (s[0] + mu) - other * (s[0] - nu);
    f[2] = s[3];
    f[3] = s[2] - 2 * s[1] - (one + other) * s[2];
  } else {
    f[0] = s[1];
    f[1] = -sin(s[0]);
  }
}

}  // namespace

template <Real T>
typename Peers<T>::Step Peers<T>::plain_loop(Benchmark system, int order) {
  if (system == Benchmark::lorenz) return order == 8 ? lorenz_loop<T, 8>() : lorenz_loop<T, 20>();
  return [system, loop = PlainLoop<T>{order}](const T& h, Vector<T>& y) mutable {
    if (system == Benchmark::kepler) return loop.template step<&PlainLoop<T>::kepler>(h, y);
    loop.template step<&PlainLoop<T>::pendulum>(h, y);
  };
}

template <Real T>
typename Peers<T>::Step Peers<T>::arithmetic_limit(Benchmark system, int order) {
  const int count = (system == Benchmark::kepler ? 5 : 2) * order * (order + 1) / 2;
  constexpr int lanes = 4;  // independent sums, so that double is not bound by latency
  std::vector<T> factors;
  factors.reserve(count + 2 * lanes);
  for (int i = 0; i < count + 2 * lanes; ++i) factors.push_back(T(1) / (2 * i + 3));
  return [count, factors, sums = std::array<T, lanes>{}, product = T(0)](const T&,
                                                                         Vector<T>& y) mutable {
    for (T& sum : sums) detail::kernel::assign(sum, y[0]);
    for (int i = 0; i < count; i += lanes) {
      for (int lane = 0; lane < lanes; ++lane) {
        detail::kernel::multiply(product, factors[i + lane], factors[i + lane + lanes]);
        detail::kernel::add(sums[lane], sums[lane], product);
      }
    }
  };
}

template <Real T>
std::vector<T> Peers<T>::odeint(Benchmark system, Odeint stepper, std::vector<T> y, const T& end,
                                const T& tolerance) {
  namespace ode = boost::numeric::odeint;
  using State = std::vector<T>;
  const auto f = [system](const State& s, State& slope, const T&) {
    right_hand_side(system, s, slope);
  };
  const T first_step = end / 1000;
  if (stepper == Odeint::fehlberg78) {
    ode::integrate_adaptive(ode::make_controlled(tolerance, tolerance,
                                                 ode::runge_kutta_fehlberg78<State, T, State, T>()),
                            f, y, T(0), end, first_step);
  } else {
    ode::integrate_adaptive(ode::bulirsch_stoer<State, T, State, T>(tolerance, tolerance), f, y,
                            T(0), end, first_step);
  }
  return y;
}

SIO_INSTANTIATE(Peers);

}  // namespace sio::bench
