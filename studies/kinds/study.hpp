// A study: independent cases to compute, and a way to present what comes of them.
#pragma once

#include <functional>
#include <span>

#include "sio/reference/input/setting.hpp"
#include "sio/reference/solver/truth.hpp"
#include "sio/studies/report/section.hpp"

namespace sio::detail {

struct Case {
  std::string key;    ///< everything that determines the result
  std::string label;  ///< for messages
  double cost = 1;    ///< only its rank among the others matters
  std::function<Json(TruthCache&)> compute{};
  std::string truth{};  ///< equal for cases that would wait for one reference solution
  bool timed = false;   ///< so it must have the machine to itself
};

// NOLINTNEXTLINE(bugprone-exception-escape): Json's noexcept members are misjudged
struct Outcome {
  Json value{};
  std::string failure{};  ///< empty if the case was computed
  Status status = Status::done;

  [[nodiscard]] bool ok() const { return status == Status::done; }
};

/// One outcome for each case, in order.
using Outcomes = std::span<const Outcome>;

struct Study {
  std::vector<Case> cases;
  /// Fills in a section that already has its name and title, and the faults of failed cases.
  std::function<void(Outcomes, Section&)> present;
};

/// `fields` is one study's settings, with its files and catalogue entries already written out.
/// A builder checks all of its input, so that bad input is found before anything is computed.
using StudyBuilder = Study(const Fields& fields, TruthCache& truths);

StudyBuilder build_solve_study, build_table_study, build_order_study, build_fit_study,
    build_stability_study, build_work_study, build_invariant_study, build_comparison_study,
    build_claims_study;

/// None is null.
template <std::semiregular Value>
Json or_null(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

template <std::semiregular Value>
std::optional<Value> optional_at(const Json& object, const std::string& key) {
  const auto found = object.find(key);
  return found == object.end() || found->is_null() ? std::nullopt
                                                   : std::optional(found->template get<Value>());
}

}  // namespace sio::detail
