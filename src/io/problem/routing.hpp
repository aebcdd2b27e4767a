#pragma once

#include <functional>
#include <span>

#include "io/source.hpp"
#include "petsc/rows.hpp"

namespace ldlcare::io {

/// Reads each rank's source, if it has one, batch by batch, and hands every entry to `receive` on the rank
/// that owns its row; with `transpose`, the entries of the transpose. Entries of one source keep their order.
/// Collective.
void route_entries(Source* source, const Rows& rows, bool transpose,
                   const std::function<void(std::span<const Entry>)>& receive);

}  // namespace ldlcare::io
