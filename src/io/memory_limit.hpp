#pragma once

#include <string>

#include "io/source.hpp"

namespace ldlcare::io {

/// Throws ResourceError unless so many processes on this machine can have `bytes` each.
void require_memory(const std::string& origin, const Extent& extent, double bytes, int processes = 1);

}  // namespace ldlcare::io
