// One cell of a data file, as people and programs write numbers.
#pragma once

#include <string>
#include <string_view>

namespace sio::detail {

/// The decimal separator that a number shows, or that a file uses.
enum class Separator { none, point, comma, unclear };

struct Cell {
  enum class Kind { number, missing, text };

  Kind kind = Kind::text;
  std::string text;
  /// `unclear` is for 1,024 and 1.024, which may be decimals or have a thousands separator.
  Separator separator = Separator::none;

  explicit Cell(std::string_view field);

  [[nodiscard]] bool is_number() const { return kind == Kind::number; }

  /// Text that starts like a number, as when a line was split in the wrong places.
  [[nodiscard]] bool is_broken_number() const;

  /// The number in the syntax of an expression, given the file's separator.
  [[nodiscard]] std::string expression(Separator in_file) const;

 private:
  std::string mantissa_;  // with its separators
  std::string rest_;      // an exponent, or the end of 1/8 or 2^-3
};

}  // namespace sio::detail
