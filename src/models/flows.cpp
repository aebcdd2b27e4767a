#include <array>

#include "models/plant.hpp"

namespace ldlcare::models {
namespace {

/// Central differences for u″ − speed · u′.
struct Stencil {
  Stencil(double h, double speed)
      : before(1 / (h * h) + speed / 2 / h), centre(-2 / (h * h)), after(1 / (h * h) - speed / 2 / h) {}
  double before;
  double centre;
  double after;
};

/// The quarter of the unit square: 0 and 1 below, 2 and 3 above.
int quarter_of(double x, double y) { return (x < 0.5 ? 0 : 1) + (y < 0.5 ? 0 : 2); }

/// A rectangle of unknowns, numbered along x from `first` on.
struct Grid {
  PetscInt first;
  PetscInt width;
  PetscInt height;

  [[nodiscard]] PetscInt end() const { return first + width * height; }
  [[nodiscard]] PetscInt index(PetscInt i, PetscInt j) const { return first + j * width + i; }
  [[nodiscard]] PetscInt i_of(PetscInt row) const { return (row - first) % width; }
  [[nodiscard]] PetscInt j_of(PetscInt row) const { return (row - first) / width; }
};

void add_five_points(CompressedRows& A, const Grid& grid, PetscInt row, const Stencil& x, const Stencil& y,
                     double diagonal_term) {
  if (grid.j_of(row) > 0) A.add(row - grid.width, y.before);
  if (grid.i_of(row) > 0) A.add(row - 1, x.before);
  A.add(row, x.centre + y.centre + diagonal_term);
  if (grid.i_of(row) + 1 < grid.width) A.add(row + 1, x.after);
  if (grid.j_of(row) + 1 < grid.height) A.add(row + grid.width, y.after);
}

Plant transport(const Rows& rows, PetscInt points, double reaction) {
  const double h = 1.0 / static_cast<double>(points + 1);
  const Stencil stencil(h, 10);
  const Grid grid{0, points, points};
  const auto place = [h](PetscInt i) { return h * static_cast<double>(i + 1); };
  Plant plant(rows, 3, 3);
  for (PetscInt row = rows.first; row < plant.end(); ++row) {
    add_five_points(plant.A, grid, row, stencil, stencil, reaction);
    plant.A.end_row();
    const int quarter = quarter_of(place(grid.i_of(row)), place(grid.j_of(row)));
    if (quarter < 3) plant.b(row, quarter) = 100;
    if (quarter > 0) plant.c(quarter - 1, row) = h * h;
  }
  return plant;
}

/// The marker-and-cell grid: u on the vertical faces, v on the horizontal ones, p in all cells but the last.
class StaggeredFlow {
 public:
  explicit StaggeredFlow(PetscInt cells)
      : cells_(cells),
        h_(1.0 / static_cast<double>(cells)),
        x_(h_, 4),
        y_(h_, 2),
        u_{0, cells - 1, cells},
        v_{u_.end(), cells, cells - 1},
        p_{v_.end(), cells, cells} {}

  void add_row(Plant& plant, PetscInt row) const {
    if (row < p_.first) {
      add_momentum(plant, row);
    } else {
      add_divergence(plant.A, p_.i_of(row), p_.j_of(row));
    }
    plant.A.end_row();
    plant.E.end_row();
  }

 private:
  static constexpr double reaction = 105;

  /// Half a cell from a wall, no slip makes the value beyond the wall the negative of this one.
  [[nodiscard]] double wall_term(const Stencil& across, PetscInt place) const {
    return -(place == 0 ? across.before : 0) - (place == cells_ - 1 ? across.after : 0);
  }

  void add_momentum(Plant& plant, PetscInt row) const {
    const bool is_u = row < u_.end();
    const Grid& grid = is_u ? u_ : v_;
    const PetscInt i = grid.i_of(row);
    const PetscInt j = grid.j_of(row);
    plant.E.add(row, 1);
    add_five_points(plant.A, grid, row, x_, y_, reaction + (is_u ? wall_term(y_, j) : wall_term(x_, i)));
    plant.A.add(p_.index(i, j), 1 / h_);
    const PetscInt ahead = is_u ? p_.index(i + 1, j) : p_.index(i, j + 1);
    if (ahead < p_.end() - 1) plant.A.add(ahead, -1 / h_);

    const auto place = [&](PetscInt k, bool on_face) {
      return (static_cast<double>(k) + (on_face ? 1 : 0.5)) / static_cast<double>(cells_);
    };
    const int quarter = quarter_of(place(i, is_u), place(j, !is_u));
    // u is forced and observed in quarters 0 and 2, v in quarters 1 and 3.
    if (is_u != (quarter % 2 == 0)) return;
    if (quarter < 3) plant.b(row, quarter) = 100;
    if (quarter > 0) plant.c(quarter - 1, row) = h_ * h_;
  }

  void add_divergence(CompressedRows& A, PetscInt i, PetscInt j) const {
    if (i > 0) A.add(u_.index(i - 1, j), -1 / h_);
    if (i < u_.width) A.add(u_.index(i, j), 1 / h_);
    if (j > 0) A.add(v_.index(i, j - 1), -1 / h_);
    if (j < v_.height) A.add(v_.index(i, j), 1 / h_);
  }

  PetscInt cells_;
  double h_;
  Stencil x_;
  Stencil y_;
  Grid u_;
  Grid v_;
  Grid p_;
};

}  // namespace

Plant convection_diffusion(const Rows& rows, int points) { return transport(rows, points, 0); }

Plant convection_diffusion_reaction(const Rows& rows, int points) { return transport(rows, points, 110); }

Plant convection_diffusion_3d(const Rows& rows, int points) {
  const double h = 1.0 / (points + 1);
  const Stencil stencil(h, 10);
  const std::array<PetscInt, 3> strides{static_cast<PetscInt>(points) * points, points, 1};
  // An octant has a bit for each axis on which it is the upper half; the slowest axis has the highest.
  constexpr std::array input_octants{0b000, 0b100, 0b010};
  constexpr std::array output_octants{0b111, 0b011, 0b100};
  Plant plant(rows, 3, 3);
  for (PetscInt row = rows.first; row < plant.end(); ++row) {
    const auto place = [&](int axis) { return row / strides.at(axis) % points; };
    int octant = 0;
    for (int axis = 0; axis < 3; ++axis) {
      if (place(axis) > 0) plant.A.add(row - strides.at(axis), stencil.before);
      octant = 2 * octant + (2 * (place(axis) + 1) < points + 1 ? 0 : 1);
    }
    plant.A.add(row, 3 * stencil.centre);
    for (int axis = 2; axis >= 0; --axis)
      if (place(axis) + 1 < points) plant.A.add(row + strides.at(axis), stencil.after);
    plant.A.end_row();
    for (int k = 0; k < 3; ++k) {
      if (octant == input_octants.at(k)) plant.b(row, k) = 100;
      if (octant == output_octants.at(k)) plant.c(k, row) = h * h * h;
    }
  }
  return plant;
}

Plant oseen(const Rows& rows, int cells) {
  const StaggeredFlow flow(cells);
  Plant plant(rows, 3, 3);
  for (PetscInt row = rows.first; row < plant.end(); ++row) flow.add_row(plant, row);
  return plant;
}

}  // namespace ldlcare::models
