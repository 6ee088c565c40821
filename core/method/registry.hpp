// Methods by name. A new method is one file, declared here and listed in registry.cpp.
#pragma once

#include "sio/core/method/definition.hpp"
#include "sio/core/method/options.hpp"

namespace sio::detail {

MethodPtr make_taylor(int order, const MethodOptions& options = {});
MethodPtr make_sio(int order, const MethodOptions& options = {});
MethodPtr make_gauss(int order, const MethodOptions& options = {});

/// Throws InputError, with the nearest valid name, if there is no such method.
MethodPtr find_method(const Source& name, const MethodOptions& options = {});

/// Whether `name` is "sio" or "taylor", which need an m to become a method.
bool takes_m(std::string_view name);

}  // namespace sio::detail
