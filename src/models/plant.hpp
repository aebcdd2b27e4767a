#pragma once

#include <vector>

#include "petsc/compressed_rows.hpp"

namespace ldlcare::models {

/// This rank's rows of E x′ = A x + B u, y = C x. Filling them takes no communication.
struct Plant {
  Plant(const Rows& own, int m, int p);

  /// Entries of B and C for a state that this rank owns.
  double& b(PetscInt state, int input) { return B[offset(state, input)]; }
  double& c(int output, PetscInt state) { return Ct[offset(state, output)]; }
  [[nodiscard]] PetscInt end() const { return rows.first + rows.local; }

  Rows rows;
  int inputs;
  int outputs;
  CompressedRows A{};
  CompressedRows E{};      ///< left empty for the identity
  std::vector<double> B;   ///< by columns
  std::vector<double> Ct;  ///< by columns

 private:
  [[nodiscard]] std::size_t offset(PetscInt state, int column) const {
    return static_cast<std::size_t>(column) * rows.local + (state - rows.first);
  }
};

/// The models of docs/models.md. `rows.global` must be the order that belongs to the size.
Plant rail(const Rows& rows, int level);
Plant triple_chain(const Rows& rows, int masses);
Plant tied_chain(const Rows& rows, int masses);
Plant modal_structure(const Rows& rows, int modes);
Plant penzl(const Rows& rows, int real_modes);
Plant convection_diffusion(const Rows& rows, int points);
Plant convection_diffusion_reaction(const Rows& rows, int points);
Plant oseen(const Rows& rows, int cells);
Plant convection_diffusion_3d(const Rows& rows, int points);
Plant cube(const Rows& rows, int points);
Plant beam(const Rows& rows, int cells);

}  // namespace ldlcare::models
