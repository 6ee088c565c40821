// Tells when stability, and not the tolerance, sets the steps of a run: h times the dominant
// eigenvalue of df/dy then stays near the edge of the method's stability region. See Hairer and
// Wanner, Solving ODEs II, section IV.2.
#pragma once

#include "sio/core/integrate/integrate.hpp"
#include "sio/core/integrate/rates.hpp"

namespace sio::detail {

inline constexpr std::string_view stiffness_remedy = "use an L-stable method such as radau5";

class StiffnessWatch {
 public:
  /// If the run doubles its steps, the solution advances by halves.
  StiffnessWatch(const Run& run, bool doubles_steps) : run_(run), doubles_steps_(doubles_steps) {}

  /// After a step of h to (t, y). Gives the warning for the run so far, if there is one.
  std::string look(const Multi& t, const State& y, double h);
  [[nodiscard]] bool holds_now() const { return in_a_row_ > 0 && !cause_.empty(); }
  [[nodiscard]] const std::string& cause() const { return cause_; }
  [[nodiscard]] bool doubles_steps() const { return doubles_steps_; }

 private:
  bool is_near_edge(std::complex<double> z);

  const Run& run_;
  bool doubles_steps_;
  std::optional<Rates> rates_;
  std::optional<Characteristic> characteristic_;
  int in_a_row_ = 0;
  std::string cause_;
};

}  // namespace sio::detail
