#include "sio/core/method/registry.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "sio/core/method/method.hpp"
#include "sio/core/method/tableau.hpp"
#include "sio/core/support/limits.hpp"

namespace sio {
namespace detail {
namespace {

/// Methods named by a prefix and their global order.
struct Family {
  std::string_view prefix;
  int lowest_order;
  int order_spacing;
  MethodPtr (*make)(int, const MethodOptions&);
};

constexpr std::array families{
    Family{"sio", 2, 1, make_sio},
    Family{"taylor", 1, 1, make_taylor},
    Family{"gauss", 2, 2, make_gauss},
};

}  // namespace

bool takes_m(std::string_view name) {
  return std::ranges::any_of(families, [&](const Family& family) {
    return family.order_spacing == 1 && family.prefix == lowercase(name);
  });
}

MethodPtr find_method(const Source& name, const MethodOptions& options) {
  std::string word = lowercase(trim(name.text));
  // The paper's spellings: SIO(4) and T4.
  if (word.starts_with("sio(") && word.ends_with(')'))
    word = "sio" + word.substr(4, word.size() - 5);
  if (word.starts_with('t') && parse_count(word.substr(1))) word = "taylor" + word.substr(1);
  std::vector<std::string> choices;
  for (const Tableau& tableau : built_in_tableaux()) {
    if (tableau.name == word) return make_runge_kutta(tableau, options);
    choices.push_back(tableau.name);
  }

  const std::string digits = word.substr(word.find_last_not_of("0123456789") + 1);
  for (const Family& family : families) {
    choices.push_back(std::string(family.prefix) + (digits.empty() ? "4" : digits.substr(0, 3)));
    if (word != std::string(family.prefix) + digits) continue;
    const auto order = parse_count(digits);
    if (!order) {
      name.fail(fmt::format("{0} needs its order, as in {0}4{1}", word,
                            takes_m(word) ? ", or a value of m (--m)" : ""));
    }
    limits::order.check(static_cast<double>(*order), name.place);
    if (*order < family.lowest_order || *order % family.order_spacing != 0) {
      name.fail(fmt::format("there is no {}: the orders of {} are {}, {}, ...", word, family.prefix,
                            family.lowest_order, family.lowest_order + family.order_spacing));
    }
    return family.make(static_cast<int>(*order), options);
  }
  name.fail(unknown_name("method", name.text, choices) + ", or a tableau in a .toml file");
}

}  // namespace detail

Method::Method(std::string_view name) : Method(detail::find_method({std::string(name), ""})) {}

}  // namespace sio
