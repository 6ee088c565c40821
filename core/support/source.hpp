// Input text that remembers where it came from, so that errors can point at it.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace sio::detail {

struct Source {
  std::string text;
  std::string place;  ///< "--ode", or "pendulum.toml:3"

  /// Throws InputError "place: message".
  [[noreturn]] void fail(std::string_view message) const;

  /// Throws InputError that shows the text, with a caret under character `offset` (from 0).
  [[noreturn]] void fail_at(std::size_t offset, std::string_view message) const;
};

}  // namespace sio::detail
