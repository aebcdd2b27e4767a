#include <cmath>
#include <utility>

#include "models/plant.hpp"
#include "models/refined_rail.hpp"

namespace ldlcare::models {
namespace {

constexpr double heat_capacity = 7620.0 * 654.0;         // cρ
constexpr double diffusivity = 26.4 / heat_capacity;     // λ / (cρ)
constexpr double cooling_rate = 7.0164 / heat_capacity;  // γ / (cρ)
constexpr int cooled_parts = 7;

struct Sensor {
  int output;
  int node;  ///< as meshes/rail.msh counts them
  double weight;
};

constexpr std::array<Sensor, 17> rail_sensors{{{0, 4, -1},
                                               {0, 22, -1},
                                               {0, 60, 3},
                                               {1, 2, -1},
                                               {1, 3, -1},
                                               {1, 63, 2},
                                               {2, 43, -1},
                                               {2, 51, 1},
                                               {3, 47, -1},
                                               {3, 55, 1},
                                               {4, 9, -1},
                                               {4, 16, -1},
                                               {4, 92, 2},
                                               {5, 10, -1},
                                               {5, 15, -1},
                                               {5, 34, -1},
                                               {5, 83, 3}}};

/// Sums linear elements into the rows of A, E and B. Entries (i, j) and (j, i) get the same terms in the same
/// order on any rank, so A and E are symmetric to the last bit.
class HeatAssembler {
 public:
  HeatAssembler(Plant& plant, const RefinedRail& mesh) : plant_(plant), filled_(plant.rows.local) {
    // A row holds the diagonal and one entry per edge at its node. An inner edge is met in two triangles, so
    // count in halves.
    std::vector<PetscInt>& starts = plant.A.starts;
    starts.assign(plant.rows.local + 1, 0);
    mesh.around(plant.rows, [&](const Triangle& triangle) {
      for (int k = 0; k < 3; ++k)
        for (const int end : {k, (k + 1) % 3})
          if (const PetscInt row = triangle.corners[end].index; owns(plant.rows, row))
            starts[row - plant.rows.first + 1] += triangle.edges[k].tags.physical == 0 ? 1 : 2;
    });
    for (PetscInt i = 0; i < plant.rows.local; ++i) starts[i + 1] = starts[i] + starts[i + 1] / 2 + 1;
    plant.A.columns.resize(starts.back());
    plant.A.values.resize(starts.back());
    plant.E.values.resize(starts.back());
  }

  void add(const Triangle& triangle) {
    const std::array<Node, 3>& corners = triangle.corners;
    std::array<Point, 3> opposite{};
    for (int k = 0; k < 3; ++k) opposite[k] = corners[(k + 2) % 3].place - corners[(k + 1) % 3].place;
    const double area =
        std::abs(opposite[0].real() * opposite[1].imag() - opposite[0].imag() * opposite[1].real()) / 2;
    const double scale = -diffusivity / (4 * area);
    const auto conduction = [&](int i, int j) {
      return scale * (opposite[i].real() * opposite[j].real() + opposite[i].imag() * opposite[j].imag());
    };
    for (int k = 0; k < 3; ++k) {
      const int next = (k + 1) % 3;
      add_entry(corners[k].index, corners[k].index, conduction(k, k), area / 6);
      add_pair(corners[k].index, corners[next].index, conduction(k, next), area / 12);
      const int part = triangle.edges[k].tags.physical;
      if (part >= 1 && part <= cooled_parts) add_cooled_edge(corners[k], corners[next], part - 1);
    }
  }

 private:
  void add_cooled_edge(const Node& from, const Node& to, int input) {
    const double exchange = cooling_rate * std::abs(to.place - from.place);
    add_pair(from.index, to.index, -exchange / 6, 0);
    for (const PetscInt row : {from.index, to.index}) {
      add_entry(row, row, -exchange / 3, 0);
      if (owns(plant_.rows, row)) plant_.b(row, input) += exchange / 2;
    }
  }

  void add_pair(PetscInt i, PetscInt j, double a, double e) {
    add_entry(i, j, a, e);
    add_entry(j, i, a, e);
  }

  /// Keeps the columns of the row in ascending order.
  void add_entry(PetscInt row, PetscInt column, double a, double e) {
    if (!owns(plant_.rows, row)) return;
    const PetscInt start = plant_.A.starts[row - plant_.rows.first];
    PetscInt* columns = plant_.A.columns.data() + start;
    double* A = plant_.A.values.data() + start;
    double* E = plant_.E.values.data() + start;
    int& filled = filled_[row - plant_.rows.first];
    int at = 0;
    while (at < filled && columns[at] < column) ++at;
    if (at < filled && columns[at] == column) {
      A[at] += a;
      E[at] += e;
      return;
    }
    for (++filled; at < filled; ++at) {
      std::swap(columns[at], column);
      std::swap(A[at], a);
      std::swap(E[at], e);
    }
  }

  Plant& plant_;
  std::vector<int> filled_;  ///< entries so far, by row
};

}  // namespace

Plant rail(const Rows& rows, int level) {
  const RefinedRail mesh(level);
  Plant plant(rows, cooled_parts, rail_sensors.back().output + 1);
  HeatAssembler assembler(plant, mesh);
  mesh.around(rows, [&](const Triangle& triangle) { assembler.add(triangle); });
  plant.E.starts = plant.A.starts;
  plant.E.columns = plant.A.columns;
  for (const Sensor& sensor : rail_sensors)
    if (const PetscInt state = mesh.index_of(sensor.node - 1); owns(rows, state))
      plant.c(sensor.output, state) = sensor.weight;
  return plant;
}

}  // namespace ldlcare::models
