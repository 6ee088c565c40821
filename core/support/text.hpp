// Small string helpers.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sio/core/support/lists.hpp"

namespace sio::detail {

inline constexpr char32_t replacement_character = U'\uFFFD';

/// Malformed bytes become replacement_character.
std::u32string decode_utf8(std::string_view text);
std::string encode_utf8(std::u32string_view text);
bool is_utf8(std::string_view text);

/// Well-formed text on one line with no control characters, safe to show on a terminal.
std::string printable(std::string_view text);

/// `text` in single quotes, printable, and shortened if it is long.
std::string quote(std::string_view text);

/// Includes the no-break, thin and zero-width spaces of typeset text.
bool is_space(char32_t c);
constexpr bool is_digit(char32_t c) { return c >= U'0' && c <= U'9'; }
constexpr bool is_latin(char32_t c) { return (c >= U'a' && c <= U'z') || (c >= U'A' && c <= U'Z'); }

std::string_view trim(std::string_view text);
std::string lowercase(std::string_view text);
std::vector<std::string> split(std::string_view text, char separator);
std::string join(const std::vector<std::string>& parts, std::string_view separator);
std::string replace_all(std::string text, std::string_view from, std::string_view to);

/// Digits only; values too large to hold saturate, so that a limit can name them.
std::optional<std::int64_t> parse_count(std::string_view text);

std::size_t edit_distance(std::string_view a, std::string_view b);

/// The choice that takes the fewest edits to reach from `name`. Empty if there are no choices.
std::string nearest(std::string_view name, const std::vector<std::string>& choices);

/// "unknown KIND 'name'; did you mean ...?", followed by the choices.
std::string unknown_name(std::string_view kind, std::string_view name,
                         const std::vector<std::string>& choices);

}  // namespace sio::detail
