#pragma once

// Letters and words in ASCII, whatever the locale.

#include <string>
#include <string_view>

namespace ldlcare::io {

inline bool is_plain(char letter) { return (letter >= ' ' && letter <= '~') || letter == '\t'; }
inline bool is_blank(char letter) { return letter == ' ' || letter == '\t'; }
inline bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }

std::string_view trimmed(std::string_view text);
std::string lower_case(std::string_view text);
/// The text in quotes, shortened and made printable, for a message.
std::string in_quotes(std::string_view text);

}  // namespace ldlcare::io
