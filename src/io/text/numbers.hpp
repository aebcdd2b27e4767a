#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "io/text/lines.hpp"

namespace ldlcare::io {

inline constexpr const char* empty_cell = "a cell is empty; write 0 for a zero";

/// The nearest double to a number as C, Fortran or a spreadsheet writes it, with a decimal point or comma.
/// It may be NaN or infinite.
std::optional<double> parse_real(std::string_view word);
/// An integer, also one written as 3.0 or 3e0.
std::optional<std::int64_t> parse_integer(std::string_view word);
/// The same, also with a decimal comma where that cannot group thousands, as in 3,0 or 3,00E+00.
std::optional<std::int64_t> parse_index(std::string_view word);

/// Reads the values of one file, and watches that its points and commas can have only one meaning.
class Values {
 public:
  /// The finite value of a word on the last of the `lines`.
  double read(const Lines& lines, std::string_view word);
  /// Refuses the file if the `mark` may group thousands wherever it occurs, as in 1,250.
  void require_decimal(const Lines& lines, char mark) const;
  [[nodiscard]] bool saw(char mark) const { return use_of(mark).line > 0; }

 private:
  struct Use {
    std::int64_t line = 0;  ///< of the first number with this mark
    std::string word;
    bool surely_decimal = false;
  };
  [[nodiscard]] const Use& use_of(char mark) const { return mark == ',' ? comma_ : point_; }

  Use point_;
  Use comma_;
};

}  // namespace ldlcare::io
