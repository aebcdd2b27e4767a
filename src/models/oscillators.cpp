#include <array>
#include <cmath>
#include <numbers>

#include "models/plant.hpp"

namespace ldlcare::models {
namespace {

/// M q″ + D q′ + K q = f for three chains that end on one common mass, which is numbered last.
struct ThreeChains {
  PetscInt length;

  [[nodiscard]] PetscInt common() const { return 3 * length; }
  [[nodiscard]] double mass(PetscInt i) const { return std::array{1.0, 2.0, 3.0, 10.0}[i / length]; }
  [[nodiscard]] double spring(PetscInt i) const { return std::array{10.0, 20.0, 1.0}[i / length]; }
  [[nodiscard]] double damper(PetscInt i) const {
    return i == 0 || i == length - 1 || i == 2 * length ? 5 : 0;
  }

  /// Calls entry(j, Kᵢⱼ) along row i.
  template <class Entry>
  void stiffness(PetscInt i, Entry entry) const {
    if (i == common()) {
      for (PetscInt last = length - 1; last < common(); last += length) entry(last, -spring(last));
      entry(i, 81.0);
      return;
    }
    if (i % length > 0) entry(i - 1, -spring(i));
    entry(i, 2 * spring(i));
    entry((i + 1) % length > 0 ? i + 1 : common(), -spring(i));
  }
};

/// Appends row i of scale · tridiag(1, −3, 1), of order `count`, from column `offset` on.
void add_grounded_chain(CompressedRows& A, PetscInt i, PetscInt count, PetscInt offset, double scale) {
  if (i > 0) A.add(offset + i - 1, scale);
  A.add(offset + i, -3 * scale);
  if (i + 1 < count) A.add(offset + i + 1, scale);
}

}  // namespace

Plant triple_chain(const Rows& rows, int masses) {
  // E = diag(K, M), A = [0 K; −K −D], D = 0.2 M + 0.2 K + dampers
  const ThreeChains chains{masses};
  const PetscInt g = chains.common() + 1;
  Plant plant(rows, 1, 1);
  for (PetscInt row = rows.first; row < plant.end(); ++row) {
    if (row < g) {
      chains.stiffness(row, [&](PetscInt j, double k) { plant.E.add(j, k); });
      chains.stiffness(row, [&](PetscInt j, double k) { plant.A.add(g + j, k); });
    } else {
      const PetscInt i = row - g;
      plant.E.add(row, chains.mass(i));
      chains.stiffness(i, [&](PetscInt j, double k) { plant.A.add(j, -k); });
      chains.stiffness(i, [&](PetscInt j, double k) {
        plant.A.add(g + j, j == i ? -(0.2 * chains.mass(i) + 0.2 * k + chains.damper(i)) : -0.2 * k);
      });
      plant.b(row, 0) = plant.c(0, row) = 1 / std::sqrt(g);
    }
    plant.A.end_row();
    plant.E.end_row();
  }
  return plant;
}

Plant tied_chain(const Rows& rows, int masses) {
  // E = diag(I, 100 I, 0), A = [0 I 0; 2T 5T −Gᵀ; G 0 0], G = [1 0 … 0 −1]
  const PetscInt g = masses;
  const std::array<PetscInt, 3> observed{0, 1, g - 2};
  Plant plant(rows, 1, 3);
  for (PetscInt row = rows.first; row < plant.end(); ++row) {
    if (row < g) {
      plant.E.add(row, 1);
      plant.A.add(g + row, 1);
    } else if (row < 2 * g) {
      plant.E.add(row, 100);
      add_grounded_chain(plant.A, row - g, g, 0, 2);
      add_grounded_chain(plant.A, row - g, g, g, 5);
      if (row == g || row == 2 * g - 1) plant.A.add(2 * g, row == g ? -1 : 1);
    } else {
      plant.A.add(0, 1);
      plant.A.add(g - 1, -1);
    }
    plant.A.end_row();
    plant.E.end_row();
    plant.b(row, 0) = row == g ? 1 : 0;
    for (int k = 0; k < 3; ++k) plant.c(k, row) = row == observed[k] ? 1 : 0;
  }
  return plant;
}

Plant modal_structure(const Rows& rows, int /*modes*/) {
  // Mode k has ω = k and the block [0 ω; −ω −2ζω]. At irrational places no mode has a node.
  constexpr double damping = 0.005;
  constexpr std::array places{std::numbers::inv_pi, std::numbers::sqrt2 / 2};
  Plant plant(rows, 2, 2);
  for (PetscInt row = rows.first; row < plant.end(); ++row) {
    const PetscInt mode = row / 2 + 1;
    const auto frequency = static_cast<double>(mode);
    if (row % 2 == 0) {
      plant.A.add(row + 1, frequency);
    } else {
      plant.A.add(row - 1, -frequency);
      plant.A.add(row, -2 * damping * frequency);
      for (int k = 0; k < 2; ++k)
        plant.b(row, k) = plant.c(k, row) = std::sin(std::numbers::pi * frequency * places[k]);
    }
    plant.A.end_row();
  }
  return plant;
}

Plant penzl(const Rows& rows, int /*real_modes*/) {
  constexpr std::array frequencies{100.0, 200.0, 400.0};
  Plant plant(rows, 1, 1);
  for (PetscInt row = rows.first; row < plant.end(); ++row) {
    const bool oscillates = row < 6;
    if (oscillates && row % 2 == 1) plant.A.add(row - 1, -frequencies[row / 2]);
    plant.A.add(row, oscillates ? -1 : static_cast<double>(5 - row));
    if (oscillates && row % 2 == 0) plant.A.add(row + 1, frequencies[row / 2]);
    plant.A.end_row();
    plant.b(row, 0) = plant.c(0, row) = oscillates ? 10 : 1;
  }
  return plant;
}

}  // namespace ldlcare::models
