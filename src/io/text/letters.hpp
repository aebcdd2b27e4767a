#pragma once

// Letters and words in ASCII, whatever the locale.

#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

namespace ldlcare::io {

inline bool is_plain(char letter) { return (letter >= ' ' && letter <= '~') || letter == '\t'; }
inline bool is_blank(char letter) { return letter == ' ' || letter == '\t'; }
inline bool is_digit(char letter) { return letter >= '0' && letter <= '9'; }
inline bool is_letter(char letter) {
  return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z');
}

std::string_view trimmed(std::string_view text);
void split_at_blanks(std::string_view line, std::vector<std::string_view>& words);
std::string lower_case(std::string_view text);
/// Whether a file name has one of the lower-case endings, in any letter case.
bool ends_in(std::string_view name, std::initializer_list<std::string_view> endings);
/// The text with ? for every byte that is not plain.
std::string printable(std::string_view text);
/// The text in quotes, shortened and made printable, for a message.
std::string in_quotes(std::string_view text);

/// Between UTF-8 and units of 16 bits. Letters beyond 16 bits are not kept, but stay apart from ASCII.
void append_utf8(std::string& text, std::uint64_t code);
std::u16string utf16_of(std::string_view text);

}  // namespace ldlcare::io
