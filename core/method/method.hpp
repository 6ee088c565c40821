// A one-step method, for users of the library.
#pragma once

#include <string>
#include <string_view>

#include "sio/core/method/definition.hpp"

namespace sio {

class Method {
 public:
  /// A built-in method, by its name on the command line: "sio4", "taylor8", "rk4".
  explicit Method(std::string_view name);

  [[nodiscard]] std::string name() const { return definition_->name(); }

  /// The nominal global order.
  [[nodiscard]] int order() const { return definition_->order(); }

  /// \cond internal
  explicit Method(detail::MethodPtr definition) : definition_(std::move(definition)) {}
  [[nodiscard]] const detail::MethodPtr& definition() const { return definition_; }
  /// \endcond

 private:
  detail::MethodPtr definition_;
};

namespace detail {

class UserMethod final : public MethodDefinition {
 public:
  UserMethod(std::string name, int order, StepperFactory steppers)
      : MethodDefinition(std::move(steppers)), name_(std::move(name)), order_(order) {}

  [[nodiscard]] std::string name() const override { return name_; }
  [[nodiscard]] int order() const override { return order_; }

 private:
  std::string name_;
  int order_;
};

}  // namespace detail

/// A method of your own, claimed to have global order `order`. S<T> is made as S<T>{system}, anew
/// for each run.
template <template <class> class S>
requires Stepper < S<double>,
double > Method make_method(std::string name, int order) {
  const detail::StepperFactory steppers([]<Real T>(System<T>& system) {
    // Not make_shared, which cannot build an aggregate under every compiler.
    return detail::erase_stepper<T>(std::shared_ptr<S<T>>(new S<T>{system}));  // NOLINT
  });
  return Method(std::make_shared<const detail::UserMethod>(std::move(name), order, steppers));
}

}  // namespace sio
