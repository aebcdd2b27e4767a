#pragma once

// Second-order systems as dense matrices, and the first-order forms in which users write them.

#include <algorithm>
#include <numeric>
#include <random>

#include "support/fixtures.hpp"

namespace ldlcare::testing {

struct DenseStructure {
  Small M;
  Small D;
  Small K;
};

/// A chain of unequal springs and masses with a consistent mass matrix and Rayleigh damping. Unless it is
/// `free`, a spring ties its first mass to the ground.
inline DenseStructure random_chain(Index masses, std::uint64_t seed, double alpha, double beta,
                                   bool free = false) {
  const Small sizes = (0.3 * random_small(masses, 2, seed)).array().exp();
  DenseStructure chain{Small::Zero(masses, masses), {}, Small::Zero(masses, masses)};
  for (Index i = 0; i + 1 < masses; ++i) {
    chain.K.block(i, i, 2, 2) += 100 * sizes(i, 0) * Small({{1, -1}, {-1, 1}});
    chain.M.block(i, i, 2, 2) += sizes(i, 1) / 6 * Small({{2, 1}, {1, 2}});
  }
  if (!free) chain.K(0, 0) += 100;
  chain.D = alpha * chain.M + beta * chain.K;
  return chain;
}

/// Couples neighbours without dissipation.
inline Small gyroscopic_term(Index size, double strength) {
  Small G = Small::Zero(size, size);
  G.diagonal(1).setConstant(strength);
  G.diagonal(-1).setConstant(-strength);
  return G;
}

enum class Linearization { plain, energy, symmetric, mass_coupled, scaled_velocities };
inline constexpr std::array all_linearizations{Linearization::plain, Linearization::energy,
                                               Linearization::symmetric, Linearization::mass_coupled,
                                               Linearization::scaled_velocities};

struct FirstOrder {
  Small A;
  Small E;
};

inline FirstOrder linearized(const DenseStructure& s, Linearization form) {
  const Index g = s.M.rows();
  const Small zero = Small::Zero(g, g);
  FirstOrder system{Small(2 * g, 2 * g), Small(2 * g, 2 * g)};
  if (form == Linearization::mass_coupled) {
    system.E << s.D, s.M, s.M, zero;
    system.A << -s.K, zero, zero, s.M;
    return system;
  }
  const Small N = form == Linearization::energy      ? s.K
                  : form == Linearization::symmetric ? Small(-s.K)
                                                     : identity(g);
  const Small scales =
      form == Linearization::scaled_velocities ? diagonal(Vector::LinSpaced(g, 0.5, 3)) : identity(g);
  system.E << N, zero, zero, s.M * scales;
  system.A << zero, N * scales, -s.K, -s.D * scales;
  return system;
}

/// Appends two lags that drive the last equations, an integrator and a filter of second order that they
/// drive, and a link from a lag to the integrator.
inline FirstOrder with_appended_states(const FirstOrder& system) {
  const Index n = system.A.rows();
  FirstOrder whole{block_diagonal(system.A, Small::Zero(5, 5)), block_diagonal(system.E, 2 * identity(5))};
  whole.A.bottomRightCorner(5, 5) << -3, 0, 0, 0, 0, 1, -5, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 2, 0, 0, 0,
      -8, -1;
  whole.E(n + 4, n + 3) = 0.5;
  whole.A(n - 1, n) = whole.A(n - 9, n + 1) = whole.A(n + 2, 7) = whole.A(n + 4, n / 3) = 1;
  return whole;
}

inline Small random_permutation(Index size, unsigned seed) {
  std::vector<Index> order(size);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), std::mt19937(seed));
  return identity(size)(Eigen::indexing::all, order);
}

}  // namespace ldlcare::testing
