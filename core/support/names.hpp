// The spelling of an enum's values in flags, files and output, given once per enum:
//
//   constexpr auto names_of(Norm) { return std::to_array<std::string_view>({"max", "euclidean"}); }
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "sio/core/support/source.hpp"
#include "sio/core/support/text.hpp"

namespace sio::detail {

template <class E>
concept NamedEnum = std::is_enum_v<E> && requires(E value) {
  names_of(value);
};

template <NamedEnum E>
std::string name_of(E value) {
  return std::string(names_of(value).at(static_cast<std::size_t>(value)));
}

template <NamedEnum E>
E parse_name(const Source& source, std::string_view kind) {
  const auto names = names_of(E{});
  const std::string wanted = lowercase(trim(source.text));
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] == wanted) return static_cast<E>(i);
  }
  source.fail(unknown_name(kind, source.text, {names.begin(), names.end()}));
}

}  // namespace sio::detail
