#include "cli/option_values.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <sstream>

#include "petsc/check.hpp"
#include "petsc/environment.hpp"
#include "petsc/options.hpp"

namespace ldlcare::cli {
namespace {

std::vector<std::string> words_in(std::istream&& text) {
  return {std::istream_iterator<std::string>(text), std::istream_iterator<std::string>()};
}

void add_named_options_files(const std::vector<std::string>& words, std::vector<std::string>& files) {
  for (std::size_t i = 1; i < words.size(); ++i) {
    if (!folded_case(words[i - 1]).starts_with("-options_file")) continue;
    const std::string file = words[i].substr(0, words[i].rfind(":yaml"));
    if (std::find(files.begin(), files.end(), file) == files.end()) files.push_back(file);
  }
}

}  // namespace

bool is_option_name(const std::string& word) {
  PetscBool valid = PETSC_FALSE;
  check(PetscOptionsValidKey(word.c_str(), &valid));
  return valid == PETSC_TRUE;
}

OptionValues typed_options(const std::vector<std::string>& arguments) {
  OptionValues options;
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    if (!is_option_name(arguments[i])) continue;
    const bool has_value = i + 1 < arguments.size() && !is_option_name(arguments[i + 1]);
    options[folded_case(arguments[i])] = has_value ? arguments[i + 1] : "";
  }
  return options;
}

OptionValues database_options() {
  OptionValues options;
  PetscInt count = 0;
  char** names = nullptr;
  char** values = nullptr;
  check(PetscOptionsLeftGet(nullptr, &count, &names, &values));
  for (PetscInt i = 0; i < count; ++i)
    options["-" + folded_case(names[i])] = values[i] != nullptr ? values[i] : "";
  check(PetscOptionsLeftRestore(nullptr, &count, &names, &values));
  // The rest has been used, so asking for it changes nothing.
  for (const std::string& word : words_in(std::istringstream(all_options()))) {
    if (!is_option_name(word) || options.contains(folded_case(word))) continue;
    if (const auto value = option_as_typed(word)) options[folded_case(word)] = *value;
  }
  return options;
}

std::vector<std::string> options_files(const std::vector<std::string>& arguments) {
  std::vector<std::string> files{environment("HOME") + "/.petscrc", ".petscrc", "petscrc"};
  add_named_options_files(arguments, files);
  add_named_options_files(words_in(std::istringstream(environment("PETSC_OPTIONS"))), files);
  // One file may name another. A pipe can be read only once, and that is left to PETSc.
  for (std::size_t i = 0; i < files.size(); ++i)
    if (std::error_code ignored; std::filesystem::is_regular_file(files[i], ignored))
      add_named_options_files(words_in(std::ifstream(files[i])), files);
  return files;
}

}  // namespace ldlcare::cli
