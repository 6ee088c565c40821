// Compares stored results with recomputed ones, and tells round-off from real change.
#pragma once

#include "sio/studies/report/section.hpp"

namespace sio::detail {

struct Differences {
  std::vector<std::string> changes;  ///< each with its place and both values
  std::size_t within_round_off = 0;
};

/// Values are allowed the round-off that the results themselves state.
Differences compare_results(const Json& stored, const Json& fresh);

}  // namespace sio::detail
