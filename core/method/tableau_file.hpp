// The file form of a Butcher tableau.
#pragma once

#include "sio/core/method/tableau.hpp"
#include "sio/core/settings/setting.hpp"

namespace sio::detail {

/// `scope`, with the constants of `param`.
Scope read_parameters(const std::vector<Source>& parameters, Scope scope = {});
std::optional<double> read_tolerance(const Fields& fields);

Tableau read_tableau(const Setting& table, const std::string& default_name);

}  // namespace sio::detail
