#include "petsc/temporary_option.hpp"

#include "petsc/check.hpp"
#include "petsc/options.hpp"

namespace ldlcare {

TemporaryOption::TemporaryOption(std::string name, const std::string& value, bool force)
    : name_(std::move(name)), previous_(option_as_typed(name_)), is_set_(force || !previous_) {
  if (is_set_) check(PetscOptionsSetValue(nullptr, name_.c_str(), value.c_str()));
}

TemporaryOption::~TemporaryOption() {
  if (!is_set_) return;
  static_cast<void>(previous_ ? PetscOptionsSetValue(nullptr, name_.c_str(), previous_->c_str())
                              : PetscOptionsClearValue(nullptr, name_.c_str()));
}

}  // namespace ldlcare
