// Models of trilinear elements on a box, whose matrices are sums of Kronecker products.

#include <array>

#include "models/plant.hpp"

namespace ldlcare::models {
namespace {

/// The integrals of f g, f′ g′, f′ g and f g′ for the hat functions f and g of two nodes on an axis.
struct LineIntegrals {
  double mass;
  double stiffness;
  double first_derived;
  double second_derived;
};

/// Linear elements on an interval. The nodes before `first` are fixed, and have no unknowns.
struct Axis {
  PetscInt nodes;
  double length = 1;
  PetscInt first = 0;

  [[nodiscard]] PetscInt unknowns() const { return nodes - first; }
  [[nodiscard]] bool is_end(PetscInt node) const { return node == 0 || node == nodes - 1; }
  [[nodiscard]] double width() const { return length / static_cast<double>(nodes - 1); }

  [[nodiscard]] LineIntegrals integrals(PetscInt i, PetscInt j) const {
    const double h = width();
    if (i != j) return {h / 6, -1 / h, j < i ? 0.5 : -0.5, j < i ? -0.5 : 0.5};
    const double elements = is_end(i) ? 1 : 2;
    const double slope = !is_end(i) ? 0 : i == 0 ? -0.5 : 0.5;
    return {elements * h / 3, elements / h, slope, slope};
  }
};

using Place = std::array<PetscInt, 3>;
using BoxIntegrals = std::array<LineIntegrals, 3>;

/// The last axis counts fastest.
struct Box {
  std::array<Axis, 3> axes;

  [[nodiscard]] Place place_of(PetscInt node) const {
    Place place{};
    for (int k = 2; k >= 0; node /= axes[k--].unknowns())
      place[k] = axes[k].first + node % axes[k].unknowns();
    return place;
  }

  /// Calls visit(other, place, integrals) for the node and its neighbours, in ascending order.
  template <class Visitor>
  void visit_neighbours(PetscInt node, const Visitor& visit) const {
    const Place own = place_of(node);
    for (int offsets = 0; offsets < 27; ++offsets) {
      const Place place{own[0] + offsets / 9 - 1, own[1] + offsets / 3 % 3 - 1, own[2] + offsets % 3 - 1};
      PetscInt other = 0;
      BoxIntegrals integrals{};
      bool is_inside = true;
      for (int k = 0; k < 3; ++k) {
        is_inside = is_inside && place[k] >= axes[k].first && place[k] < axes[k].nodes;
        other = other * axes[k].unknowns() + place[k] - axes[k].first;
        integrals[k] = axes[k].integrals(own[k], place[k]);
      }
      if (is_inside) visit(other, place, integrals);
    }
  }
};

double mass_of(const BoxIntegrals& integrals) {
  return integrals[0].mass * integrals[1].mass * integrals[2].mass;
}

/// The integral of ∂ᵢf ∂ⱼg.
double derivatives(const BoxIntegrals& integrals, int i, int j) {
  double product = 1;
  for (int k = 0; k < 3; ++k) {
    const LineIntegrals& line = integrals[k];
    if (k == i)
      product *= k == j ? line.stiffness : line.first_derived;
    else
      product *= k == j ? line.second_derived : line.mass;
  }
  return product;
}

double laplacian(const BoxIntegrals& integrals) {
  return derivatives(integrals, 0, 0) + derivatives(integrals, 1, 1) + derivatives(integrals, 2, 2);
}

/// The stiffness between the displacements i and j of two nodes, with Lamé's constants 1,500 and 1,000.
double elasticity(const BoxIntegrals& integrals, int i, int j) {
  return 1500 * derivatives(integrals, i, j) + 1000 * derivatives(integrals, j, i) +
         (i == j ? 1000 * laplacian(integrals) : 0);
}

}  // namespace

Plant cube(const Rows& rows, int points) {
  const Axis axis{points};
  const Box box{{axis, axis, axis}};
  const PetscInt last = points - 1;
  const std::array<Place, 3> sensors{{{last, last, last}, {0, last, last}, {0, 0, last}}};
  const auto weight = [&](PetscInt node) { return axis.width() / (axis.is_end(node) ? 2 : 1); };
  Plant plant(rows, 3, 3);
  for (PetscInt row = rows.first; row < plant.end(); ++row) {
    const Place own = box.place_of(row);
    box.visit_neighbours(row, [&](PetscInt other, const Place& place, BoxIntegrals integrals) {
      for (int k = 0; k < 3; ++k)
        if (place[k] == own[k] && axis.is_end(own[k])) integrals[k].stiffness += 1;  // Robin's condition
      plant.E.add(other, mass_of(integrals));
      plant.A.add(other, -laplacian(integrals));
    });
    plant.E.end_row();
    plant.A.end_row();
    for (int k = 0; k < 3; ++k) {
      if (own[k] == 0) plant.b(row, k) = weight(own[(k + 1) % 3]) * weight(own[(k + 2) % 3]);
      if (own == sensors[k]) plant.c(k, row) = 10;
    }
  }
  return plant;
}

Plant beam(const Rows& rows, int cells) {
  // E = diag(I, M), A = [0 I; −K −D], D = 0.005 M + 0.002 K
  const Box box{{Axis{8 * cells + 1, 8, 1}, Axis{cells + 1}, Axis{cells + 1, 0.7}}};
  const PetscInt g = rows.global / 2;
  Plant plant(rows, 2, 2);
  CompressedRows damping;
  for (PetscInt row = rows.first; row < plant.end(); ++row) {
    if (row < g) {
      plant.E.add(row, 1);
      plant.A.add(g + row, 1);
    } else {
      const int i = static_cast<int>((row - g) % 3);
      box.visit_neighbours((row - g) / 3, [&](PetscInt other, const Place&, const BoxIntegrals& integrals) {
        plant.E.add(g + 3 * other + i, mass_of(integrals));
        for (int j = 0; j < 3; ++j) {
          const double stiffness = elasticity(integrals, i, j);
          if (stiffness == 0 && i != j) continue;
          plant.A.add(3 * other + j, -stiffness);
          damping.add(g + 3 * other + j, (i == j ? 0.005 * mass_of(integrals) : 0) + 0.002 * stiffness);
        }
      });
      for (std::size_t k = 0; k < damping.columns.size(); ++k)
        plant.A.add(damping.columns[k], -damping.values[k]);
      damping.columns.clear();
      damping.values.clear();
    }
    plant.E.end_row();
    plant.A.end_row();
    // The last node's displacements across the beam.
    if (row == g - 2 || row == g - 1) plant.c(static_cast<int>(row - (g - 2)), row) = 1;
    if (row >= 2 * g - 2) plant.b(row, static_cast<int>(row - (2 * g - 2))) = 1;
  }
  return plant;
}

}  // namespace ldlcare::models
