#pragma once

#include <petscsys.h>

namespace ldlcare {

/// Logs its own lifetime as a -log_view event. Names start with "CARE" and have at most 16 letters.
class Event {
 public:
  explicit Event(const char* name);
  Event(const Event&) = delete;
  Event& operator=(const Event&) = delete;
  ~Event();

 private:
  PetscLogEvent event_ = 0;
};

}  // namespace ldlcare
