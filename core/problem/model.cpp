#include "sio/core/problem/model.hpp"

#include <fmt/format.h>

#include "sio/core/expression/evaluate.hpp"
#include "sio/core/expression/node.hpp"
#include "sio/core/support/error.hpp"
#include "sio/core/support/limits.hpp"
#include "sio/core/tape/program.hpp"

namespace sio::detail {

const Expr& Model::end() const {
  if (!to) throw InputError("the problem has no end time; give --to, or `to` in its file");
  return *to;
}

int Model::direction() const { return to && compare_constants(*to, from) < 0 ? -1 : 1; }

std::string Model::fingerprint() const {
  std::vector<Expr> parts = rhs;
  for (const auto& more : {initial, exact, split, {from, to.value_or(from)}}) append(parts, more);
  const bool may_be_default =
      std::ranges::any_of(variables, [](const std::string& one) { return one.ends_with('\''); });
  return fmt::format("{} {} {}{}", size(), exact.size(), detail::fingerprint(parts),
                     has_own_split && may_be_default ? " split" : "");
}

ModelPtr finish(Model model) {
  limits::equations.check(model.size());
  if (model.rhs.empty() || model.rhs.size() != model.initial.size()) {
    throw InputError(fmt::format("the problem has {} equations and {} initial values",
                                 model.rhs.size(), model.initial.size()));
  }
  for (const Expr& rhs : model.rhs) limits::expression_depth.check(rhs->depth);
  if (model.to && compare_constants(*model.to, model.from) == 0) {
    throw InputError(fmt::format("the interval is empty: it starts and ends at {} = {}",
                                 model.independent, to_text(model.from)));
  }
  model.programs = std::make_shared<const Programs>(model.rhs, model.independent);
  return std::make_shared<const Model>(std::move(model));
}

}  // namespace sio::detail
