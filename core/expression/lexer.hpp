// Splits typed or pasted mathematics into tokens.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "sio/core/support/source.hpp"

namespace sio::detail {

enum class TokenKind {
  number,
  name,    ///< with its primes, as in y''
  primes,  ///< after an index, as in u[i]'
  plus,
  minus,
  times,
  slash,
  caret,
  superscript,  ///< a signed whole exponent written above the line
  open,
  close,
  comma,
  equals,
  semicolon,
  factorial,
  relation,  ///< <, <=, > or >=
  range,     ///< the dots of 1..4
  end,
};

struct Token {
  TokenKind kind = TokenKind::end;
  std::string text;
  std::shared_ptr<const Source> line;
  std::size_t offset = 0;  ///< in characters, from 0
  bool after_space = false;
  bool is_square = false;  ///< an opening bracket that was typed as [

  [[nodiscard]] Location where() const { return {line, offset}; }
};

/// The last token is always `end`.
std::vector<Token> tokenize(const Source& source);

/// For the bracket at `open`: where its own commas are, and then where it closes or the tokens end.
std::vector<std::size_t> ends_of_items(std::span<const Token> tokens, std::size_t open);

/// The spelling under which a name is looked up: a Greek letter is the same as its English name.
std::string lookup_key(std::string_view name);

/// "theta" for the letter theta, "Omega" for capital omega; empty for anything not Greek.
std::string greek_name(char32_t letter);

}  // namespace sio::detail
