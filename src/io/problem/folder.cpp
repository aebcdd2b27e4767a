#include "io/problem/folder.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <set>
#include <span>

#include "io/matrix_market/reader.hpp"
#include "io/text/letters.hpp"
#include "ldlcare/errors.hpp"

namespace ldlcare::io {
namespace {

using Endings = std::span<const std::string_view>;

constexpr std::array<std::string_view, 14> readable_endings{"",     ".mtx",  ".mm",  ".mtx.txt", ".mat",
                                                            ".h5",  ".hdf5", ".csv", ".csv.txt", ".tsv",
                                                            ".txt", ".dat",  ".bin", ".petsc"};
constexpr std::array<std::string_view, 9> foreign_endings{
    ".npy", ".npz", ".xls", ".xlsx", ".ods", ".mtx.bz2", ".mtx.xz", ".mtx.zst", ".mtx.zip"};

/// Whether a file name is `start`, one of the endings and perhaps .gz, in any letter case.
bool is_named(const std::string& name, std::string_view start, Endings endings) {
  std::string lower = lower_case(name);
  if (lower.ends_with(".gz")) lower.resize(lower.size() - 3);
  return lower.starts_with(lower_case(start)) &&
         std::find(endings.begin(), endings.end(), lower.substr(start.size())) != endings.end();
}

bool is_matrix_market_text(const std::string& path) {
  try {
    return has_matrix_market_banner(path);
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace

Folder::Folder(const std::string& path) {
  std::error_code error;
  if (std::filesystem::is_directory(path, error)) {
    folder_ = path;
    list();
    stem_ = only_stem();
    return;
  }
  const std::filesystem::path stem(path);
  folder_ = stem.parent_path();
  stem_ = stem.filename().string() + ".";
  stem_only_ = true;
  if (std::error_code ignored; std::filesystem::is_directory(stem.parent_path() / ".", ignored)) list();
  if (files_of("A").empty())
    throw InputError(path + ": " + (error ? error.message() : "not a file or a folder"));
}

void Folder::list() {
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(std::filesystem::path(folder_) / ".", error)) {
    std::string name = entry.path().filename();
    if (std::error_code ignored; name[0] != '.' && !entry.is_directory(ignored))
      names_.push_back(std::move(name));
  }
  if (error) throw InputError(folder_ + ": " + error.message());
  std::sort(names_.begin(), names_.end());
}

std::string Folder::only_stem() const {
  std::set<std::string> stems;
  for (const std::string& name : names_) {
    const std::size_t dot = lower_case(name).rfind(".a");
    if (dot == std::string::npos || !is_named(name.substr(dot), ".a", readable_endings)) continue;
    // A library such as libm.a is no model.
    if (name[dot + 1] == 'A' || is_matrix_market_text(std::filesystem::path(folder_) / name)) {
      stems.insert(name.substr(0, dot));
    }
  }
  if (stems.size() > 1) {
    throw InputError(folder_ + ": the folder holds several models, such as " + *stems.begin() + " and " +
                     *stems.rbegin() + "; name one, as in " +
                     (std::filesystem::path(folder_) / *stems.begin()).string());
  }
  return stems.empty() ? "" : *stems.begin() + ".";
}

std::vector<std::string> Folder::files_of(std::string_view matrix) const {
  std::vector<std::string> found;
  for (const Endings endings : {Endings(readable_endings), Endings(foreign_endings)}) {
    for (const std::string& name : names_) {
      const bool by_stem = name.starts_with(stem_) && is_named(name.substr(stem_.size()), matrix, endings);
      if (by_stem || (!stem_only_ && is_named(name, matrix, endings))) {
        found.push_back(std::filesystem::path(folder_) / name);
      }
    }
    if (!found.empty()) break;
  }
  return found;
}

}  // namespace ldlcare::io
