#include <array>

#include "ldlcare/errors.hpp"
#include "ldlcare/problem.hpp"

namespace ldlcare {
namespace {

/// In the order of the enumerators.
constexpr std::array form_names = {"general", "lqr", "lqg", "hinf", "br", "pr", "lyapunov"};

}  // namespace

std::string to_string(Form form) { return form_names.at(static_cast<std::size_t>(form)); }

Form form_named(const std::string& name) {
  std::string known;
  for (std::size_t k = 0; k < form_names.size(); ++k) {
    PetscBool same = PETSC_FALSE;
    static_cast<void>(PetscStrcasecmp(name.c_str(), form_names.at(k), &same));
    if (same == PETSC_TRUE) return static_cast<Form>(k);
    known += (k == 0 ? "" : ", ") + std::string(form_names.at(k));
  }
  throw InputError("unknown equation '" + name + "'; choose from " + known);
}

}  // namespace ldlcare
