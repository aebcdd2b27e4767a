#include "io/text/letters.hpp"

#include <algorithm>
#include <bit>

namespace ldlcare::io {

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

void split_at_blanks(std::string_view line, std::vector<std::string_view>& words) {
  words.clear();
  for (line = trimmed(line); !line.empty(); line = trimmed(line.substr(words.back().size())))
    words.emplace_back(line.begin(), std::find_if(line.begin(), line.end(), is_blank));
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

bool ends_in(std::string_view name, std::initializer_list<std::string_view> endings) {
  const std::string lower = lower_case(name);
  return std::any_of(endings.begin(), endings.end(),
                     [&](std::string_view ending) { return lower.ends_with(ending); });
}

std::string printable(std::string_view text) {
  std::string shown(text);
  std::replace_if(
      shown.begin(), shown.end(), [](char letter) { return !is_plain(letter); }, '?');
  return shown;
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t longest = 50;
  return '"' + printable(text.substr(0, longest)) + (text.size() > longest ? "...\"" : "\"");
}

void append_utf8(std::string& text, std::uint64_t code) {
  const auto add = [&](std::uint64_t byte) { text.push_back(static_cast<char>(byte)); };
  code = std::min<std::uint64_t>(code, 0xFFFF);
  if (code < 0x80) return add(code);
  if (code >= 0x800) add(0xE0U | code >> 12U);
  add(code >= 0x800 ? 0x80U | (code >> 6U & 0x3FU) : 0xC0U | code >> 6U);
  add(0x80U | (code & 0x3FU));
}

std::u16string utf16_of(std::string_view text) {
  constexpr char16_t unknown = 0xFFFD;
  const auto continues = [](char letter) { return (static_cast<unsigned char>(letter) & 0xC0U) == 0x80; };
  std::u16string units;
  while (!text.empty()) {
    const auto lead = static_cast<unsigned char>(text[0]);
    const int ones = std::countl_one(lead);
    const auto length =
        ones == 0 ? 1 : std::find_if_not(text.begin() + 1, text.end(), continues) - text.begin();
    unsigned code = lead & 0x7FU >> ones;
    for (const char letter : text.substr(1, length - 1)) code = code << 6U | (letter & 0x3F);
    units.push_back(ones == 0 || (length == ones && (ones == 2 || ones == 3)) ? code : unknown);
    text.remove_prefix(length);
  }
  return units;
}

}  // namespace ldlcare::io
