#pragma once

#include "shifted/open_loop.hpp"

namespace ldlcare {

/// The states of a structure's border as a part of a basis V and of its test space Z, with ZᵀEᵀV = I. Each is
/// scaled to go with a unit of the structure's energy.
struct BorderBasis {
  Tall V;
  Tall Z;
};

/// Without columns if the pencil has no border. Collective.
BorderBasis border_basis(OpenLoop& open_loop);

}  // namespace ldlcare
