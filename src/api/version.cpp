#include "ldlcare/solver.hpp"

namespace ldlcare {

std::string version() { return LDLCARE_VERSION; }

}  // namespace ldlcare
