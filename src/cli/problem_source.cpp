#include "cli/problem_source.hpp"

#include <filesystem>
#include <vector>

#include "io/problem/folder.hpp"
#include "io/problem/roles.hpp"
#include "ldlcare/models.hpp"
#include "ldlcare/problem_files.hpp"
#include "petsc/collective.hpp"
#include "petsc/options.hpp"

namespace ldlcare::cli {
namespace {

/// A size that is solved in a few seconds.
int default_size(const std::string& model) {
  if (model == "rail") return 3;
  if (model == "oseen") return 30;
  return model == "penzl" ? 1000 : 100;
}

/// The matrix files of -problem, if that names a folder or a stem.
std::vector<std::string> files_in_folder(const std::string& path) {
  std::vector<std::string> files;
  if (std::error_code ignored; std::filesystem::is_regular_file(path, ignored)) return files;
  const io::Folder folder(path);
  for (const io::Role& role : io::roles)
    for (const std::string& file : folder.files_of(role.name)) files.push_back(file);
  return files;
}

bool leads_to_one_file(const std::string& first, const std::string& second) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  const auto resolved = [&](const std::string& path) {
    return fs::weakly_canonical(fs::absolute(path, ignored), ignored);
  };
  const fs::path place = resolved(first);
  return fs::equivalent(first, second, ignored) || (!place.empty() && place == resolved(second));
}

}  // namespace

ProblemSource::ProblemSource()
    : path_(text_option("-problem")),
      model_(text_option("-model")),
      size_(integer_option("-size", 0)),
      form_(form_named(text_option("-equation").value_or("general"))),
      gamma_(real_option("-gamma")),
      dual_(flag_option("-dual").value_or(false)) {
  for (const io::Role& role : io::roles) {
    const std::string name(role.name);
    if (const auto file = text_option("-" + name)) files_[name] = *file;
  }
}

void ProblemSource::require_complete() const {
  if (path_ && model_) throw InputError("-problem and -model exclude each other");
  if (!path_ && !model_ && files_.empty())
    throw InputError("no problem is given: use -problem PATH, -A FILE -B FILE -C FILE, or -model NAME");
  if (size_ && !model_) throw InputError("-size belongs to -model");
  if (gamma_ && form_ != Form::hinf && form_ != Form::br)
    throw InputError("-gamma belongs to -equation hinf or br, but the equation is " + to_string(form_));
}

Problem ProblemSource::load() const {
  require_complete();
  Problem problem = model_ ? load_model(*model_) : read_problem(PETSC_COMM_WORLD, path_.value_or(""), files_);
  if (form_ == Form::hinf && !dual_ && files_.contains("B") && !files_.contains("B2") &&
      problem.B2 != nullptr)
    throw InputError(
        "-B would have no effect, as the inputs of this hinf equation are B1 and B2; use -B1 or -B2");
  // A matrix that is missing is blamed on the place where it was sought.
  if (path_)
    for (const char* name : {"B", "C", "B1"}) problem.origins.try_emplace(name, *path_);
  problem.form = form_;
  problem.gamma = gamma_.value_or(problem.gamma);
  problem.dual = dual_;
  return problem;
}

Problem ProblemSource::load_model(const std::string& name) const {
  Problem problem = make_model(PETSC_COMM_WORLD, name, size_.value_or(default_size(name)), form_);
  if (files_.empty()) return problem;
  const Problem overrides = read_problem(PETSC_COMM_WORLD, "", files_);
  for (const io::Role& role : io::roles) {
    const std::string matrix(role.name);
    if (!files_.contains(matrix)) continue;
    problem.*role.member = overrides.*role.member;
    problem.origins[matrix] = files_.at(matrix);
  }
  return problem;
}

void ProblemSource::protect_from(const std::string& output) const {
  require_complete();
  share_errors(PETSC_COMM_WORLD, [&] {
    if (rank_of(PETSC_COMM_WORLD) != 0) return;
    const auto protect = [&](const std::string& input, const std::string& what) {
      if (leads_to_one_file(input, output)) throw InputError("cannot write " + output + ": it is " + what);
    };
    for (const auto& [name, file] : files_) protect(file, "the input for " + name);
    if (!path_) return;
    protect(*path_, "the problem's input");
    for (const std::string& file : files_in_folder(*path_)) protect(file, "one of the problem's input files");
  });
}

std::optional<int> ProblemSource::rail_level() const {
  if (model_ != "rail" || files_.contains("A") || files_.contains("E")) return std::nullopt;
  return size_.value_or(default_size("rail"));
}

bool same_file(const std::string& first, const std::string& second) {
  return agreed(PETSC_COMM_WORLD, leads_to_one_file(first, second));
}

}  // namespace ldlcare::cli
