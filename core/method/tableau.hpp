// Butcher tableaux.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "sio/core/method/definition.hpp"
#include "sio/core/method/options.hpp"

namespace sio::detail {

struct Coefficients {
  Matrix<Multi> a;
  Vector<Multi> b;
  Vector<Multi> c;
};

struct Tableau {
  std::string name;
  int order = 0;
  std::string fingerprint;
  std::function<Coefficients()> coefficients;  ///< at the digits in force
};

/// A tableau as text, with exact entries such as 1/2 - sqrt(3)/6.
struct TableauSource {
  std::string name;
  int order = 0;
  /// Short rows end in zeros. An explicit method may leave out its empty first row.
  std::vector<std::vector<Source>> a;
  std::vector<Source> b;
  std::vector<Source> c;  ///< the row sums of a, if empty
  std::string place;
};

Tableau build_tableau(const TableauSource& source);
const std::vector<Tableau>& built_in_tableaux();

MethodPtr make_runge_kutta(const Tableau& tableau, const MethodOptions& options = {});

}  // namespace sio::detail
