#include "io/problem/folder.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <optional>
#include <set>

#include "io/matrix_market/reader.hpp"
#include "io/problem/roles.hpp"
#include "io/text/letters.hpp"
#include "ldlcare/errors.hpp"

namespace ldlcare::io {
namespace {

/// A plant may be kept in a second format beside the first. One in a format that we do not read is refused if
/// it stands alone, so that Q.xlsx is not passed over.
constexpr std::array<std::string_view, 3> endings_by_tier{
    " .mtx .mm .mtx.txt .mat .h5 .hdf5 .csv .csv.txt .tsv .txt .dat .bin .petsc ",
    " .npy .npz .rua .rsa .rra .rza .hb .rb .matrix .ijv .coo ",
    " .xls .xlsx .ods .mtx.bz2 .mtx.xz .mtx.zst .mtx.zip "};

/// Of a name such as A, b.csv or C.mtx.gz.
std::optional<Folder::File> matrix_file(const std::string& name) {
  const std::size_t dot = std::min(name.find('.'), name.size());
  std::string ending = lower_case(name.substr(dot));
  if (ending.ends_with(".gz")) ending.resize(ending.size() - 3);
  for (int tier = 0; tier < std::ssize(endings_by_tier) && ending.find(' ') == std::string::npos; ++tier) {
    if (ending.empty() || endings_by_tier[tier].find(" " + ending + " ") != std::string_view::npos)
      return Folder::File{name.substr(0, dot), "", tier};
  }
  return std::nullopt;
}

bool holds(const std::vector<Folder::File>& files, std::string_view matrix) {
  return std::any_of(files.begin(), files.end(),
                     [&](const Folder::File& file) { return lower_case(file.matrix) == matrix; });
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
    stem_ = only_stem("A");
    if (!holds(files(), "a")) stem_ = only_stem("K");
    return;
  }
  const std::filesystem::path stem(path);
  folder_ = stem.parent_path();
  stem_ = stem.filename().string() + ".";
  stem_only_ = true;
  if (std::error_code ignored; std::filesystem::is_directory(stem.parent_path() / ".", ignored)) list();
  if (problem_files().empty())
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

std::string Folder::only_stem(const std::string& letter) const {
  std::set<std::string> stems;
  for (const std::string& name : names_) {
    const std::size_t dot = lower_case(name).rfind("." + lower_case(letter));
    const auto file = dot == std::string::npos ? std::nullopt : matrix_file(name.substr(dot + 1));
    if (!file || file->matrix.size() > 1 || file->tier + 1 == std::ssize(endings_by_tier)) continue;
    // A library such as libm.a is no model.
    if (file->matrix == letter || is_matrix_market_text(std::filesystem::path(folder_) / name)) {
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

std::vector<Folder::File> Folder::files() const {
  std::vector<File> found;
  for (const std::string& name : names_) {
    std::optional<File> file;
    if (!stem_.empty() && name.starts_with(stem_)) file = matrix_file(name.substr(stem_.size()));
    if ((!file || !has_meaning(file->matrix)) && !stem_only_ && matrix_file(name)) file = matrix_file(name);
    if (!file) continue;
    file->path = std::filesystem::path(folder_) / name;
    found.push_back(*file);
  }
  return found;
}

std::vector<Folder::File> Folder::problem_files() const {
  std::vector<File> found = files();
  const bool has_gain = holds(found, "a") && !holds(found, "m") && !holds(found, "mass");
  std::erase_if(found, [&](const File& file) {
    return !has_meaning(file.matrix) || (has_gain && lower_case(file.matrix) == "k");
  });
  return found;
}

}  // namespace ldlcare::io
