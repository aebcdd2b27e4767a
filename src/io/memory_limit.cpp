#include "io/memory_limit.hpp"

#include "ldlcare/errors.hpp"
#include "petsc/node_memory.hpp"
#include "petsc/text.hpp"

namespace ldlcare::io {

void require_memory(const std::string& origin, const Extent& extent, double bytes, int processes) {
  const double allowed = memory_per_process(processes);
  if (bytes <= allowed) return;
  throw ResourceError(origin + ": this " + shape_text(extent) + " matrix needs " + text(bytes / 1e9, 3) +
                      " GB of memory on a rank that can have " + text(allowed / 1e9, 3) + " GB");
}

}  // namespace ldlcare::io
