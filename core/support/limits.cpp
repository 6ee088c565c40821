#include "sio/core/support/limits.hpp"

#include <fmt/format.h>

#include "sio/core/support/error.hpp"

namespace sio::detail {

void Limit::check(double value, std::string_view where) const {
  if (value <= static_cast<double>(most)) return;
  throw InputError(fmt::format("{}{}the limit on {} is {}, and this needs {:.15g}", where,
                               where.empty() ? "" : ": ", name, most, value));
}

}  // namespace sio::detail
