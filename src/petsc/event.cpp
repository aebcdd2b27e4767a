#include "petsc/event.hpp"

#include "petsc/check.hpp"

namespace ldlcare {

Event::Event(const char* name) {
  // Registering a known name returns its event.
  check(PetscLogEventRegister(name, PETSC_OBJECT_CLASSID, &event_));
  check(PetscLogEventBegin(event_, nullptr, nullptr, nullptr, nullptr));
}

Event::~Event() { static_cast<void>(PetscLogEventEnd(event_, nullptr, nullptr, nullptr, nullptr)); }

}  // namespace ldlcare
