#include "sio/studies/runner/difference.hpp"

#include <fmt/format.h>

#include "sio/core/number/convert.hpp"
#include "sio/core/support/error.hpp"
#include "sio/core/support/text.hpp"

namespace sio::detail {
namespace {

std::optional<Multi> as_number(const Json& value) {
  if (!value.is_number() && !value.is_string()) return std::nullopt;
  const std::string text = value.is_string() ? value.get<std::string>() : value.dump();
  try {
    const DigitsScope scope(static_cast<int>(text.size()) + 20);
    return parse_decimal(text);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

Multi number_at(const Json& object, const char* key) {
  return object.contains(key) ? as_number(object[key]).value_or(0) : Multi(0);
}

bool is_one_of_keys(const std::string& key, std::string_view keys) {
  return keys.find(" " + key + " ") != std::string_view::npos;
}

/// How far two values may be apart and still be the same result.
struct Allowance {
  Multi absolute = 0;
  double relative = 0;
  bool anything = false;
};

class Comparer {
 public:
  Differences run(const Json& stored, const Json& fresh) {
    compare(stored, fresh, "", {});
    return std::move(found_);
  }

 private:
  // The allowance comes from the fresh side, which nobody can have edited.
  static Allowance allowance_for(const std::string& key, const Json& stored, const Json& fresh) {
    const Multi round_off = number_at(fresh, "round_off");
    if (is_one_of_keys(key, " y error "))
      return {20 * round_off, key == "error" && fresh.contains("operations") ? 1e-3 : 0};
    if (key == "order") return {number_at(fresh, "uncertainty")};
    if (key == "constant") return {0, 0.02 + 10 * narrow<double>(number_at(fresh, "uncertainty"))};
    if (is_one_of_keys(key, " evaluations operations ")) return {0, 0.05};
    if (is_one_of_keys(key, " real_interval imaginary_interval area "))
      return {key == "area" ? 2e-3 : 1e-9};
    if (is_one_of_keys(key, " rate ratio used status ")) {
      const Multi error = number_at(fresh, "error");
      if (1000 * round_off >= error) return {0, 0, true};
      return {2e-4 + 100 * round_off / error};
    }
    // These follow from values that are compared in their own right.
    const bool derived = is_one_of_keys(key, " round_off uncertainty reason choices ");
    return {0, 0, derived && stored.value("verdict", Json()) == fresh.value("verdict", Json())};
  }

  void compare(const Json& stored, const Json& fresh, const std::string& place,
               const Allowance& allowance) {
    if (stored == fresh) return;
    if (stored.is_object() && fresh.is_object()) return compare_objects(stored, fresh, place);
    if (stored.is_array() && fresh.is_array())
      return compare_lists(stored, fresh, place, allowance);
    const auto a = as_number(stored);
    const auto b = as_number(fresh);
    if (allowance.anything ||
        (a && b && abs(*a - *b) <= allowance.absolute + allowance.relative * abs(*b))) {
      ++found_.within_round_off;
    } else {
      const auto shown = [](const Json& value) {
        return quote(value.is_string() ? value.get<std::string>() : value.dump());
      };
      found_.changes.push_back(
          fmt::format("{} was {}, and is now {}", place, shown(stored), shown(fresh)));
    }
  }

  // Keys that only the fresh side has were added by a later release.
  void compare_objects(const Json& stored, const Json& fresh, const std::string& place) {
    for (const auto& [key, value] : stored.items()) {
      compare(value, fresh.value(key, Json()),
              place.empty() ? printable(key) : place + "." + printable(key),
              allowance_for(key, stored, fresh));
    }
  }

  void compare_lists(const Json& stored, const Json& fresh, const std::string& place,
                     const Allowance& allowance) {
    const std::size_t common = std::min(stored.size(), fresh.size());
    for (std::size_t i = 0; i < common; ++i)
      compare(stored[i], fresh[i], fmt::format("{}[{}]", place, i), allowance);
    if (stored.size() == fresh.size()) return;
    // A sweep that ends at the round-off floor may meet it a step sooner or later.
    const Json& last = fresh.empty() ? fresh : fresh.back();
    if (place.ends_with("points") && std::max(stored.size(), fresh.size()) <= common + 2 &&
        100 * number_at(last, "round_off") >= number_at(last, "error")) {
      ++found_.within_round_off;
    } else {
      found_.changes.push_back(
          fmt::format("{} had {} entries, and now has {}", place, stored.size(), fresh.size()));
    }
  }

  Differences found_;
};

}  // namespace

Differences compare_results(const Json& stored, const Json& fresh) {
  const DigitsScope scope(20);
  return Comparer().run(stored, fresh);
}

}  // namespace sio::detail
