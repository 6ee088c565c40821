// What sio is measured against. These are compiled with -O3 -march=native.
#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "sio/core/number/vector.hpp"

namespace sio::bench {

enum class Benchmark { lorenz, kepler, pendulum, arenstorf };
enum class Odeint { fehlberg78, bulirsch_stoer };

template <Real T>
struct Peers {
  using Step = std::function<void(const T& h, Vector<T>& y)>;

  /// The Taylor recurrences, written by hand for the one system, with ordinary operators.
  /// The order is 8 or 20, and a Multi has 100 or 1,000 digits.
  static Step plain_loop(Benchmark system, int order);

  /// As many multiplications and additions as the plain loop's convolutions, in place.
  static Step arithmetic_limit(Benchmark system, int order);

  /// Adaptive steps from 0 to `end`.
  static std::vector<T> odeint(Benchmark system, Odeint stepper, std::vector<T> y, const T& end,
                               const T& tolerance);
};

}  // namespace sio::bench
