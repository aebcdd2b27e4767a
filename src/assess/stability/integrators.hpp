#pragma once

#include "assess/stability/unstable_modes.hpp"

namespace ldlcare {

/// Left null vectors of A: all of them, or more than there are inputs. Chains of integrators defeat a search
/// for eigenvalues, which rounding scatters, but not this one for singular values. It takes a factorization
/// of twice the size. Collective.
std::optional<Modes> find_integrators(Context& context);

}  // namespace ldlcare
