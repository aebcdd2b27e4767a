#include "io/problem/locate.hpp"

#include <algorithm>
#include <filesystem>

#include "io/hdf5/hdf5.hpp"
#include "io/matlab/reader.hpp"
#include "io/problem/folder.hpp"
#include "io/problem/roles.hpp"
#include "io/text/letters.hpp"
#include "ldlcare/errors.hpp"

namespace ldlcare::io {
namespace {

using Names = std::vector<std::string>;
using Locations = std::map<std::string, Location>;

bool holds_variables(Format format) { return format == Format::matlab || format == Format::hdf5; }

Names variables_in(const std::string& path, Format format) {
  if (format == Format::matlab) return matlab_variables(path);
  return hdf5::Reader(MPI_COMM_SELF, path).names();
}

std::string listing(const Names& names) {
  constexpr std::size_t most = 12;
  std::string list = names.empty() ? "nothing" : in_quotes(names[0]);
  for (std::size_t k = 1; k < std::min(names.size(), most); ++k) list += ", " + in_quotes(names[k]);
  return names.size() > most ? list + ", ..." : list;
}

bool names_matrix(const std::string& variable, std::string_view matrix) {
  return lower_case(variable) == lower_case(matrix);
}

/// Empty if there is none.
std::string variable_named(const std::string& path, Names variables, const std::string& matrix) {
  std::erase_if(variables, [&](const std::string& variable) { return !names_matrix(variable, matrix); });
  if (variables.size() > 1) {
    throw InputError(path + ": both " + in_quotes(variables[0]) + " and " + in_quotes(variables[1]) +
                     " could be " + matrix + "; keep one");
  }
  return variables.empty() ? "" : variables[0];
}

/// A file for one matrix: in a .mat or .h5 file, the variable of that name or else the only one.
Location locate_in_file(const std::string& path, const std::string& matrix) {
  const Format format = format_of(path);
  if (!holds_variables(format)) return {path, format, ""};
  const Names variables = variables_in(path, format);
  const std::string named = variables.size() == 1 ? variables[0] : variable_named(path, variables, matrix);
  if (named.empty())
    throw InputError(path + ": there is no variable " + matrix + "; the file holds " + listing(variables));
  return {path, format, named};
}

void add_from_container(const std::string& path, Locations& found) {
  const Format format = format_of(path);
  if (!holds_variables(format)) {
    throw InputError(path +
                     ": a problem is a folder, a .mat or .h5 file, or the stem of files such as model.A; "
                     "this file is none of them (in Octave, save with -v7)");
  }
  const Names variables = variables_in(path, format);
  for (const Role& role : roles) {
    const std::string matrix(role.name);
    if (found.contains(matrix)) continue;
    const std::string variable = variable_named(path, variables, matrix);
    if (!variable.empty()) found[matrix] = {path, format, variable};
  }
  if (!found.contains("A"))
    throw InputError(path + ": there is no matrix A; the file holds " + listing(variables));
}

void add_from_folder(const std::string& path, Locations& found) {
  const Folder folder(path);
  for (const Role& role : roles) {
    const std::string matrix(role.name);
    const Names files = folder.files_of(matrix);
    if (found.contains(matrix) || files.empty()) continue;
    if (files.size() > 1)
      throw InputError("both " + files[0] + " and " + files[1] + " could be " + matrix + "; keep one");
    found[matrix] = locate_in_file(files[0], matrix);
  }
  if (!found.contains("A"))
    throw InputError(path + ": there is no file for the matrix A, such as A.mtx or model.A");
}

}  // namespace

Locations locate_matrices(const std::string& path, const std::map<std::string, std::string>& files) {
  Locations found;
  for (const auto& [matrix, file] : files) {
    const auto is_it = [&name = matrix](const Role& role) { return role.name == name; };
    if (std::none_of(roles.begin(), roles.end(), is_it)) {
      throw InputError(in_quotes(matrix) + " is none of the matrices A, E, B, C, Q, R, S, D, B1, B2 and K0");
    }
    if (file.empty()) throw InputError("the file name for " + matrix + " is empty");
    try {
      found[matrix] = locate_in_file(file, matrix);
    } catch (const InputError& error) {
      throw InputError("cannot read " + matrix + " from " + error.what());
    }
  }
  if (std::error_code ignored; std::filesystem::is_regular_file(path, ignored)) {
    add_from_container(path, found);
  } else if (!path.empty()) {
    add_from_folder(path, found);
  }
  return found;
}

}  // namespace ldlcare::io
