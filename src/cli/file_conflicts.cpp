#include "cli/file_conflicts.hpp"

#include <algorithm>
#include <filesystem>
#include <optional>

#include "cli/checkpoints.hpp"
#include "cli/option_values.hpp"
#include "cli/petsc_outputs.hpp"
#include "cli/rail_view.hpp"
#include "io/problem/files.hpp"
#include "io/problem/roles.hpp"
#include "petsc/collective.hpp"
#include "petsc/options.hpp"

namespace ldlcare::cli {
namespace {

struct FileUse {
  enum class Kind { input, start, result, checkpoint, last_iterate, report, appended_report };
  std::string path;
  Kind kind;
  std::string purpose;  ///< for the message
};
using FileUses = std::vector<FileUse>;

/// Where a path leads, also through a link to a file that does not exist yet.
std::filesystem::path destination_of(std::filesystem::path path) {
  std::error_code error;
  for (int links_left = 40; links_left > 0 && std::filesystem::is_symlink(path, error); --links_left)
    path = path.parent_path() / std::filesystem::read_symlink(path, error);
  return std::filesystem::weakly_canonical(std::filesystem::absolute(path, error), error);
}

bool leads_to_one_file(const std::string& first, const std::string& second) {
  std::error_code ignored;
  if (std::filesystem::is_other(first, ignored)) return false;  // such as /dev/null
  const std::filesystem::path place = destination_of(first);
  return std::filesystem::equivalent(first, second, ignored) ||
         (!place.empty() && place == destination_of(second));
}

std::optional<std::string> value_in(const OptionValues& options, const std::string& name) {
  const auto found = options.find(folded_case(name));
  if (found == options.end() || found->second.empty()) return std::nullopt;
  return found->second;
}

FileUses files_read(const OptionValues& options) {
  using enum FileUse::Kind;
  FileUses uses;
  for (const io::Role& role : io::roles) {
    const std::string name(role.name);
    if (const auto value = value_in(options, "-" + name))
      for (const std::string& file : io::input_files("", {{name, *value}}))
        uses.push_back({file, input, "the input for " + name});
  }
  if (const auto path = value_in(options, "-problem")) {
    uses.push_back({*path, input, "the problem's input"});
    for (const std::string& file : io::input_files(*path, {}))
      uses.push_back({file, input, "one of the problem's input files"});
  }
  if (const auto path = value_in(options, "-controller")) {
    uses.push_back({*path, input, "the input of -controller"});
    for (const std::string& file : io::input_files(*path, {}))
      uses.push_back({file, input, "the input of -controller"});
  }
  if (const auto path = value_in(options, "-solution"))
    uses.push_back({*path, input, "the input of -solution"});
  if (const auto path = value_in(options, "-restart"))
    uses.push_back({*path, start, "the input of -restart"});
  return uses;
}

FileUses results_of(const std::string& command, const OptionValues& options) {
  using enum FileUse::Kind;
  FileUses uses;
  const auto output = value_in(options, "-output");
  if (output) uses.push_back({*output, result, "-output"});
  if (command == "solve") {
    if (output && value_in(options, "-model") == "rail")
      for (const std::string& file : rail_view_files(*output))
        uses.push_back({file, report, "the picture beside -output"});
    uses.push_back(
        {value_in(options, "-checkpoint").value_or(default_checkpoint(output)), checkpoint, "-checkpoint"});
    if (const auto path = value_in(options, "-save_unconverged"))
      uses.push_back({*path, last_iterate, "-save_unconverged"});
  } else if (output) {
    for (const std::string& file : io::output_files(*output)) uses.push_back({file, result, "-output"});
  }
  return uses;
}

FileUses reports_of(const OptionValues& options) {
  using enum FileUse::Kind;
  FileUses uses;
  for (const auto& [name, value] : options)
    for (const PetscOutput& output : petsc_outputs(name, value, size_of(MPI_COMM_WORLD)))
      uses.push_back({output.path, output.appends ? appended_report : report, name});
  return uses;
}

/// For two uses in the order of their kinds.
bool may_share_a_file(const FileUse& first, const FileUse& second) {
  using enum FileUse::Kind;
  if (first.purpose == second.purpose) return true;
  // A run goes on from its own solutions. It writes its last iterate only if it has no result.
  if (first.kind == start) return second.kind <= last_iterate;
  if (first.kind == result || first.kind == checkpoint) return second.kind == last_iterate;
  return first.kind == appended_report;
}

void refuse_conflicts_among(FileUses uses) {
  using enum FileUse::Kind;
  std::stable_sort(uses.begin(), uses.end(), [](const auto& a, const auto& b) { return a.kind < b.kind; });
  for (auto written = uses.begin(); written != uses.end(); ++written) {
    if (written->kind < result) continue;
    for (auto other = uses.begin(); other != written; ++other) {
      if (may_share_a_file(*other, *written) || !leads_to_one_file(other->path, written->path)) continue;
      if (other->kind < result)
        throw InputError("cannot write " + written->path + " for " + written->purpose + ": it is " +
                         other->purpose);
      throw InputError(written->purpose + " and " + other->purpose +
                       " must be different files, but both would write " + other->path);
    }
  }
}

void refuse_conflicts_in(const OptionValues& options, const std::string& command,
                         const std::vector<std::string>& arguments) {
  on_root(MPI_COMM_WORLD, [&] {
    FileUses uses = files_read(options);
    for (const std::string& file : options_files(arguments))
      uses.push_back({file, FileUse::Kind::input, "an options file"});
    for (const FileUses& written : {results_of(command, options), reports_of(options)})
      uses.insert(uses.end(), written.begin(), written.end());
    refuse_conflicts_among(std::move(uses));
  });
}

}  // namespace

void refuse_typed_file_conflicts(const std::string& command, const std::vector<std::string>& arguments) {
  refuse_conflicts_in(typed_options(arguments), command, arguments);
}

void refuse_file_conflicts(const std::string& command, const std::vector<std::string>& arguments) {
  const OptionValues options = database_options();
  try {
    refuse_conflicts_in(options, command, arguments);
  } catch (const InputError&) {
    // PETSc would still write some of its reports as it ends.
    for (const auto& [name, value] : options)
      if (!petsc_outputs(name, value, 1).empty()) check(PetscOptionsClearValue(nullptr, name.c_str()));
    throw;
  }
}

bool is_input_file(const std::string& path) {
  const FileUses inputs = files_read(database_options());
  return std::any_of(inputs.begin(), inputs.end(),
                     [&](const FileUse& input) { return leads_to_one_file(input.path, path); });
}

bool same_file(const std::string& first, const std::string& second) {
  return agreed(PETSC_COMM_WORLD, leads_to_one_file(first, second));
}

}  // namespace ldlcare::cli
