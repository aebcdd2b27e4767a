#include "cli/problem_source.hpp"

#include <filesystem>

#include "io/roles.hpp"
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
  if (path_ && same_file(*path_, output))
    throw InputError("cannot write " + output + ": it is the problem's input");
  const std::string refusal = "cannot write " + output + ": it is the input for ";
  for (const auto& [name, file] : files_)
    if (same_file(file, output)) throw InputError(refusal + name);
}

std::optional<int> ProblemSource::rail_level() const {
  if (model_ != "rail" || files_.contains("A") || files_.contains("E")) return std::nullopt;
  return size_.value_or(default_size("rail"));
}

bool same_file(const std::string& first, const std::string& second) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  const auto resolved = [&](const std::string& path) {
    return fs::weakly_canonical(fs::absolute(path, ignored), ignored);
  };
  const fs::path place = resolved(first);
  return agreed(PETSC_COMM_WORLD,
                fs::equivalent(first, second, ignored) || (!place.empty() && place == resolved(second)));
}

}  // namespace ldlcare::cli
