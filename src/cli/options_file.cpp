#include "cli/options_file.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <optional>
#include <utility>

#include "cli/option_values.hpp"
#include "io/text/letters.hpp"
#include "ldlcare/errors.hpp"
#include "petsc/collective.hpp"
#include "petsc/options.hpp"

namespace ldlcare::cli {
namespace {

/// None if PETSc reads the file rightly. A comment begins at a # that starts a word, or follows a number.
std::optional<std::vector<std::string>> awkward_words(const std::string& path) {
  if (std::error_code ignored;
      !std::filesystem::is_regular_file(path, ignored) || io::ends_in(path, {".yaml", ".yml"}))
    return std::nullopt;
  std::ifstream file(path);
  const std::string text = std::string(std::istreambuf_iterator<char>(file), {}) + "\n";
  bool is_awkward = text.starts_with("\xEF\xBB\xBF");
  std::vector<std::string> words;
  std::string word;
  bool is_quoted = false;
  bool is_comment = false;
  for (std::size_t k = is_awkward ? 3 : 0; k < text.size(); ++k) {
    const char letter = text[k];
    const bool ends_line = letter == '\r' || letter == '\n';
    is_awkward = is_awkward || (letter == '\r' && text[k + 1] != '\n');
    is_comment = is_comment ||
                 (letter == '#' && !is_quoted && (word.empty() || word[0] == '-' || finite_number(word)));
    if (ends_line || is_comment || (io::is_blank(letter) && !is_quoted)) {
      if (!word.empty()) words.push_back(std::exchange(word, ""));
      if (ends_line) is_comment = is_quoted = false;
    } else if (letter == '"') {
      is_quoted = !is_quoted;
    } else {
      is_awkward = is_awkward || letter == '#';
      word += letter;
    }
  }
  return is_awkward ? std::optional(words) : std::nullopt;
}

std::vector<std::string> read_on_this_rank(const std::vector<std::string>& arguments) {
  std::vector<std::string> words;
  for (const std::string& argument : arguments) {
    const bool names_file = !words.empty() && folded_case(words.back()) == "-options_file";
    if (const auto content = names_file ? awkward_words(argument) : std::nullopt) {
      words.pop_back();
      words.insert(words.end(), content->begin(), content->end());
    } else {
      words.push_back(argument);
    }
  }
  for (const std::string& path : options_files(words))
    if (awkward_words(path))
      throw InputError("PETSc would misread the options file " + path +
                       ", for its line ends, its byte-order mark or a # within a word; name it on the "
                       "command line, after -options_file");
  return words;
}

}  // namespace

std::vector<std::string> with_awkward_files_read(const std::vector<std::string>& arguments) {
  std::vector<std::string> words;
  on_root(MPI_COMM_WORLD, [&] { words = read_on_this_rank(arguments); });
  broadcast(MPI_COMM_WORLD, words);
  return words;
}

}  // namespace ldlcare::cli
