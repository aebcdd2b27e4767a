#include "ldlcare/models.hpp"

#include <array>
#include <limits>
#include <utility>

#include "linalg/convert.hpp"
#include "models/plant.hpp"
#include "models/refined_rail.hpp"
#include "petsc/collective.hpp"
#include "petsc/event.hpp"
#include "petsc/node_memory.hpp"
#include "petsc/text.hpp"

namespace ldlcare {
namespace {

struct Model {
  const char* name;
  const char* size_is;
  int smallest;
  double (*order)(double size);
  models::Plant (*build)(const Rows& rows, int size);
  double hinf_gamma = 0;  ///< 0 leaves γ to the user
  double br_gamma = 0;
  double pr_feedthrough = 0.5;
  double entries_per_row = 8;  ///< at most
};

constexpr std::array<Model, 11> catalogue{{
    {"rail", "the refinement level", 0,
     [](double level) { return models::RefinedRail::node_count(static_cast<int>(level)); }, models::rail, 2,
     0.49, 1e-8},
    {"triplechain", "the number of masses per chain", 1, [](double k) { return 6 * k + 2; },
     models::triple_chain, 0, 3.5},
    {"msd", "the number of masses", 2, [](double k) { return 2 * k + 1; }, models::tied_chain, 0, 0.21},
    {"convdiff", "the number of points per side", 1, [](double k) { return k * k; },
     models::convection_diffusion},
    {"unstable", "the number of points per side", 1, [](double k) { return k * k; },
     models::convection_diffusion_reaction},
    {"oseen", "the number of cells per side", 2, [](double k) { return 3 * k * k - 2 * k - 1; },
     models::oseen},
    {"penzl", "the number of real modes", 0, [](double k) { return k + 6; }, models::penzl},
    {"modal", "the number of modes", 1, [](double k) { return 2 * k; }, models::modal_structure},
    {"cube", "the number of points per side", 2, [](double k) { return k * k * k; }, models::cube, 0, 0, 0.5,
     27},
    {"convdiff3d", "the number of points per side", 1, [](double k) { return k * k * k; },
     models::convection_diffusion_3d},
    {"beam", "the number of cells across", 1, [](double k) { return 48 * k * (k + 1) * (k + 1); },
     models::beam, 0, 0, 0.5, 162},
}};

const Model& model_named(const std::string& name) {
  std::string names;
  for (const Model& model : catalogue) {
    if (name == model.name) return model;
    names += (names.empty() ? "" : ", ") + std::string(model.name);
  }
  throw InputError("unknown model '" + name + "'; the models are " + names);
}

/// Refuses, before anything is allocated, a size that is out of range or beyond the indices or the memory.
Rows rows_for(MPI_Comm comm, const Model& model, int size) {
  const double entries_per_row = model.entries_per_row;
  const double bytes_per_row = 75 * entries_per_row;  // at most, while the model is built
  constexpr auto largest_index = static_cast<double>(std::numeric_limits<PetscInt>::max());
  const std::string subject = "model " + std::string(model.name) + " of size " + std::to_string(size);
  if (size < model.smallest) {
    throw InputError(subject + ": the size is " + model.size_is + " and must be at least " +
                     std::to_string(model.smallest));
  }
  const double order = model.order(size);
  const double share = order / size_of(comm);
  if (order > largest_index || share * entries_per_row > largest_index) {
    throw InputError(subject + " (" + model.size_is + ") is too large for PETSc's " +
                     std::to_string(8 * sizeof(PetscInt)) + "-bit indices");
  }
  const double memory = -max_over(comm, -memory_per_process(ranks_on_node(comm)));  // the least of any rank
  if (share * bytes_per_row > memory) {
    throw ResourceError(subject + " (n = " + text(order, 10) + ") needs about " +
                        text(share * bytes_per_row / 1e9, 3) + " GB of memory per rank, which has " +
                        text(memory / 1e9, 3) + " GB; use more nodes or a smaller size");
  }
  return even_rows(comm, static_cast<PetscInt>(order));
}

Tall take_columns(const Rows& rows, std::vector<double> entries, Index count) {
  return {rows, Eigen::Map<Small>(entries.data(), rows.local, count)};
}

void set_lqg_weights(Problem& problem, Index m, Index p) {
  Small D = Small::Zero(p, m);
  for (Index k = 0; k < std::min(m, p); ++k)
    D(k, k) = 0.1 + 0.5 * static_cast<double>(k) / static_cast<double>(std::max<Index>(p - 1, 1));
  problem.Q = to_mat(0.2 * identity(p));
  problem.R = to_mat(identity(m));
  problem.D = to_mat(D);
}

/// The last ⌊m / 2⌋ inputs are disturbances. A single input is both disturbance and control.
void split_inputs(Problem& problem, const Tall& B) {
  const Index controls = (B.cols() + 1) / 2;
  const Index disturbances = std::max<Index>(B.cols() - controls, 1);
  problem.B1 = B.columns(B.cols() - disturbances, disturbances).release();
  problem.B2 = B.columns(0, controls).release();
}

void set_inputs_and_outputs(Problem& problem, const Model& model, Tall B, Tall Ct) {
  if (problem.form == Form::lqg) set_lqg_weights(problem, B.cols(), Ct.cols());
  if (problem.form == Form::br) problem.gamma = model.br_gamma;
  if (problem.form == Form::pr) {
    Ct = B;
    problem.D = to_mat(model.pr_feedthrough * identity(B.cols()));
  }
  if (problem.form == Form::hinf) {
    problem.gamma = model.hinf_gamma;
    split_inputs(problem, B);
  } else {
    problem.B = std::move(B).release();
  }
  problem.C = transposed_mat(std::move(Ct));
}

}  // namespace

Problem make_model(MPI_Comm comm, const std::string& name, int size, Form form) {
  const Event event("CAREModel");
  const Model& model = model_named(name);
  const Rows rows = rows_for(comm, model, size);
  CompressedRows A;
  CompressedRows E;
  Tall B;
  Tall Ct;
  share_errors(comm, [&] {
    models::Plant plant = model.build(rows, size);
    A = std::move(plant.A);
    E = std::move(plant.E);
    B = take_columns(rows, std::move(plant.B), plant.inputs);
    Ct = take_columns(rows, std::move(plant.Ct), plant.outputs);
  });

  Problem problem{.form = form};
  problem.A = std::exchange(A, {}).assemble(rows, rows.global);
  if (any_rank(comm, !E.values.empty())) problem.E = std::exchange(E, {}).assemble(rows, rows.global);
  set_inputs_and_outputs(problem, model, std::move(B), std::move(Ct));
  return problem;
}

}  // namespace ldlcare
