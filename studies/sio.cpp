#include "sio/studies/sio.hpp"

#include "sio/core/integrate/integrate.hpp"
#include "sio/core/number/convert.hpp"
#include "sio/studies/order/study.hpp"

namespace sio {

OrderResult measure_order(const Problem& problem, const Method& method,
                          const OrderOptions& options) {
  detail::OrderSpec spec{.model = problem.model(),
                         .method = method.definition(),
                         .kind = options.error,
                         .at = options.at,
                         .levels = options.levels,
                         .precision = options.precision};
  if (options.step) spec.steps = {*options.step};
  detail::validate(spec);
  detail::TruthCache truths;
  return detail::study_order(spec, truths);
}

std::vector<std::string> solve(const Problem& problem, const Method& method, std::int64_t steps,
                               const Precision& precision) {
  const detail::ModelPtr& model = problem.model();
  const auto grid = detail::Grid::with_steps(model->from, model->end(), steps);
  std::vector<std::string> end;
  for (const detail::Multi& value :
       detail::integrate({model, method.definition(), precision, grid}).end) {
    end.push_back(detail::to_exact(value, precision));
  }
  return end;
}

}  // namespace sio
