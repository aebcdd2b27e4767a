#include "io/hdf5/variables.hpp"

#include <algorithm>
#include <functional>

#include "io/hdf5/hdf5.hpp"

namespace ldlcare::io {
namespace {

/// The variable at that path, or none for a group whose members are variables.
using Describe = std::function<std::optional<Variable>(const std::string& name)>;

void add_members(const hdf5::Reader& file, const std::string& group, int depth, const Describe& describe,
                 std::vector<Variable>& variables, std::int64_t& visits) {
  // Links may lead in circles. Nested groups are given up first, so that those at the top are still read.
  const std::int64_t most_visits = depth == 0 ? 100000 : 5000;
  for (const std::string& member : file.names(group.empty() ? "/" : group)) {
    if (member.starts_with('#')) continue;  // MATLAB's own, such as #refs#
    if (depth > 0) ++visits;
    const std::string name = group.empty() ? member : std::string(group).append("/").append(member);
    if (const std::optional<Variable> variable = describe(name)) {
      variables.push_back(*variable);
    } else if (depth < max_nesting && visits < most_visits) {
      const std::size_t before = variables.size();
      add_members(file, name, depth + 1, describe, variables, visits);
      if (variables.size() == before) variables.push_back({name, Variable::Kind::other, "an empty group"});
    }
  }
}

bool holds_numbers(hdf5::Kind kind) {
  return kind == hdf5::Kind::integers || kind == hdf5::Kind::reals || kind == hdf5::Kind::complex_numbers;
}

}  // namespace

std::vector<Variable> hdf5_variables(const std::string& path) {
  const hdf5::Reader file(MPI_COMM_SELF, path);
  const auto describe = [&](const std::string& name) -> std::optional<Variable> {
    const hdf5::Kind kind = file.kind(name);
    if (holds_numbers(kind)) return Variable{name};
    if (kind != hdf5::Kind::group) return Variable{name, Variable::Kind::other, "a dataset without numbers"};
    // Also a sparse matrix with parts missing, or one in Octave's layout, which its reader will explain.
    for (const char* part : {"/data", "/indices", "/indptr", "/value"})
      if (file.kind(name + part) != hdf5::Kind::absent) return Variable{name};
    return std::nullopt;
  };
  std::vector<Variable> variables;
  std::int64_t visits = 0;
  add_members(file, "", 0, describe, variables, visits);
  for (const std::string& attribute : file.attribute_names()) {
    const std::optional<double> number = file.number(attribute);
    if (number && file.kind(attribute) == hdf5::Kind::absent)
      variables.push_back({.name = attribute, .number = number});
  }
  return variables;
}

std::vector<Variable> mat73_variables(const std::string& path) {
  using Kind = Variable::Kind;
  const hdf5::Reader file(MPI_COMM_SELF, path);
  const auto describe = [&](const std::string& name) -> std::optional<Variable> {
    const std::string type = file.text("MATLAB_class", name).value_or("");
    const bool is_group = file.kind(name) == hdf5::Kind::group;
    if (type == "struct" && is_group) return std::nullopt;
    if (type == "char") return Variable{name, Kind::text, "text"};
    if (type == "function_handle") return Variable{name, Kind::other, "a function handle"};
    if (type.empty() || type == "cell" || type == "struct")
      return Variable{name, Kind::other, "a cell array"};
    const bool numeric = type == "double" || type == "single" || type == "logical" ||
                         type.starts_with("int") || type.starts_with("uint");
    return numeric ? Variable{name} : Variable{name, Kind::object, type};
  };
  std::vector<Variable> variables;
  std::int64_t visits = 0;
  add_members(file, "", 0, describe, variables, visits);
  for (Variable& variable : variables) std::replace(variable.name.begin(), variable.name.end(), '/', '.');
  return variables;
}

}  // namespace ldlcare::io
