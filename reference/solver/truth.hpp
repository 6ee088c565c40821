// The true solution, to more digits than a study works in, with a bound on its own error.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <mutex>

#include "sio/reference/solver/trajectory.hpp"

namespace sio::detail {

struct TrueValue {
  State y;
  Multi uncertainty;  ///< in the maximum norm
};

/// From the exact solution if the problem has one, otherwise from the reference solver. Either is
/// computed twice, at 10 and 20 digits beyond the study's, and the difference is the uncertainty.
/// Safe to share between threads.
class Truth {
 public:
  /// `singularity` is what check_exact_solution returned.
  Truth(ModelPtr model, int study_digits, std::optional<Singularity> singularity);

  /// Throws Singularity or TooCostly if the solution cannot be followed to `t`.
  TrueValue at(const Multi& t);

  /// The same, remembered: every method in a study asks for the same few times.
  TrueValue at(const Expr& t);

  /// Enough for any arithmetic on the values.
  [[nodiscard]] int digits() const { return digits_; }

 private:
  using Solution = std::function<TrueValue(const Multi&)>;

  ModelPtr model_;
  int digits_;
  int direction_;
  std::optional<Singularity> singularity_;
  std::mutex mutex_;
  std::mutex remembered_mutex_;
  std::map<Multi, TrueValue> remembered_;
  Solution loose_;
  Solution tight_;
};

/// One Truth for each problem and precision, however many cases ask for it.
class TruthCache {
 public:
  /// Throws InputError if the problem's exact solution is wrong.
  Truth& get(const ModelPtr& model, const Precision& precision);

  [[nodiscard]] std::size_t size() const { return truths_.size(); }

 private:
  std::mutex mutex_;
  std::map<std::string, std::optional<Singularity>> checked_;
  std::map<std::pair<std::string, int>, Truth> truths_;
};

}  // namespace sio::detail
