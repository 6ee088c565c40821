// The outline of a set in the plane, by marching squares.
#pragma once

#include <functional>

#include "sio/studies/report/plot.hpp"

namespace sio::detail {

struct Window {
  Point low;
  Point high;

  [[nodiscard]] double cell() const;
};

/// Closed paths. Where the set leaves the window they close just outside it.
std::vector<Path> outline(const std::function<bool(Point)>& inside, const Window& window);

}  // namespace sio::detail
