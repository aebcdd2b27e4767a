#include "matrices.hpp"

#include <pybind11/numpy.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

#include "petsc/collective.hpp"
#include "petsc/entries.hpp"
#include "petsc/object_type.hpp"
#include "petsc/owned.hpp"
#include "petsc/rows.hpp"
#include "petsc/submatrix.hpp"
#include "petsc/transposed_view.hpp"

namespace ldlcare::python {
namespace {

using Reals = py::array_t<double, py::array::f_style | py::array::forcecast>;
using Indices = py::array_t<PetscInt, py::array::c_style | py::array::forcecast>;
using Extents = std::array<py::ssize_t, 2>;

/// petsc4py is reached at run time only, so the build does not need it.
Mat mat_of(py::handle petsc4py_mat) {
  return reinterpret_cast<Mat>(petsc4py_mat.attr("handle").cast<std::uintptr_t>());
}

py::object petsc4py_mat(Mat mat) {
  const py::capsule function = py::module_::import("petsc4py.PETSc").attr("__pyx_capi__")["PyPetscMat_New"];
  PyObject* wrapped = reinterpret_cast<PyObject* (*)(Mat)>(function.get_pointer())(mat);
  if (wrapped == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(wrapped);
}

/// The sum of the sizes of a matrix's entries, and sums with weights that tell their places apart. They allow
/// for ranks that have rounded differently.
class Fingerprint {
 public:
  void add(std::uint64_t row, std::uint64_t column, double value) {
    // The finalizer of SplitMix64.
    std::uint64_t bits = row * 0x9E3779B97F4A7C15U + column + 1;
    bits = (bits ^ (bits >> 30U)) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ (bits >> 27U)) * 0x94D049BB133111EBU;
    sums_[0] += std::abs(value);
    sums_[1] += value * (1 + 0x1p-32 * static_cast<double>(bits >> 32U));
    sums_[2] += value * (1 + 0x1p-32 * static_cast<double>(bits & 0xFFFFFFFFU));
  }

  [[nodiscard]] bool differs_from_first(MPI_Comm comm) const {
    const std::array<double, 3> first = agreed(comm, sums_);
    return !std::ranges::equal(sums_, first,
                               [&](double a, double b) { return !(std::abs(a - b) > 1e-10 * sums_[0]); });
  }

 private:
  std::array<double, 3> sums_{};
};

/// `take_print` is called only if there are several ranks.
template <class Printer>
void require_usable(const std::string& name, Extents shape, const Reals& values, MPI_Comm comm,
                    const Printer& take_print) {
  if (size_of(comm) > 1) {
    Fingerprint print;
    take_print(print);
    const bool other_shape = shape != agreed(comm, shape);
    if (any_rank(comm, print.differs_from_first(comm) || other_shape))
      throw InputError(name + " differs between the ranks: give all of it on each, or a petsc4py Mat");
  }
  if (std::max({shape[0], shape[1], values.size()}) > std::numeric_limits<PetscInt>::max())
    throw InputError(name + " is too large for the indices of this PETSc");
}

Matrix dense_matrix(const Reals& values, MPI_Comm comm) {
  const Rows rows = even_rows(comm, static_cast<PetscInt>(values.shape(0)));
  const auto columns = static_cast<PetscInt>(values.shape(1));
  Matrix M;
  check(MatCreateDense(comm, rows.local, PETSC_DECIDE, rows.global, columns, nullptr, M.put()));
  double* local = nullptr;
  check(MatDenseGetArray(M, &local));
  for (py::ssize_t j = 0; j < columns; ++j)
    std::copy_n(values.data() + j * rows.global + rows.first, rows.local, local + j * rows.local);
  check(MatDenseRestoreArray(M, &local));
  check(MatAssemblyBegin(M, MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(M, MAT_FINAL_ASSEMBLY));
  return M;
}

Matrix sparse_matrix(Extents shape, const Indices& starts, const Indices& columns, const Reals& values,
                     MPI_Comm comm) {
  const Rows rows = even_rows(comm, static_cast<PetscInt>(shape[0]));
  const PetscInt offset = starts.data()[rows.first];
  std::vector<PetscInt> own(starts.data() + rows.first, starts.data() + rows.first + rows.local + 1);
  for (PetscInt& start : own) start -= offset;
  Matrix M;
  check(MatCreate(comm, M.put()));
  check(MatSetSizes(M, rows.local, PETSC_DECIDE, rows.global, static_cast<PetscInt>(shape[1])));
  check(MatSetType(M, MATAIJ));
  check(MatSeqAIJSetPreallocationCSR(M, own.data(), columns.data() + offset, values.data() + offset));
  check(MatMPIAIJSetPreallocationCSR(M, own.data(), columns.data() + offset, values.data() + offset));
  return M;
}

Reals whole_array(Mat dense) {
  const Rows rows = rows_of(dense);
  PetscInt columns = 0;
  PetscInt stride = 0;
  check(MatGetSize(dense, nullptr, &columns));
  check(MatDenseGetLDA(dense, &stride));
  const PetscInt* ranges = nullptr;
  check(MatGetOwnershipRanges(dense, &ranges));
  const std::vector<int> firsts(ranges, ranges + size_of(rows.comm) + 1);
  std::vector<int> counts(firsts.size());
  std::adjacent_difference(firsts.begin(), firsts.end(), counts.begin());
  Reals whole(Extents{rows.global, columns});
  const double* local = nullptr;
  check(MatDenseGetArrayRead(dense, &local));
  for (py::ssize_t j = 0; j < columns; ++j)
    check_mpi(MPI_Allgatherv(local + j * stride, static_cast<int>(rows.local), MPI_DOUBLE,
                             whole.mutable_data() + j * rows.global, &counts[1], firsts.data(), MPI_DOUBLE,
                             rows.comm));
  check(MatDenseRestoreArrayRead(dense, &local));
  return whole;
}

/// From a bare count, pybind11 before 2.12 takes the stride out of the dtype, and finds 0 under NumPy 2. From
/// a shape it takes the size of the C++ type.
template <class Array>
Array copied(const std::vector<typename Array::value_type>& entries) {
  return Array(std::vector{std::ssize(entries)}, entries.data());
}

/// As to_matrix takes it.
py::tuple whole_sparse(Mat sparse) {
  const PetscInt order = rows_of(sparse).global;
  std::vector<PetscInt> starts(order + 1);
  std::vector<PetscInt> columns;
  std::vector<double> values;
  visit_nonzeros(fetch_rows(sparse, consecutive(0, order)), [&](PetscInt row, PetscInt column, double value) {
    ++starts[row + 1];
    columns.push_back(column);
    values.push_back(value);
  });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  return py::make_tuple(py::make_tuple(order, order), copied<Indices>(starts), copied<Indices>(columns),
                        copied<Reals>(values));
}

}  // namespace

Place place_of(py::handle where) {
  if (where.is_none()) return {};
  if (py::isinstance<py::int_>(where)) return {MPI_Comm_f2c(where.cast<MPI_Fint>()), false};
  return {PetscObjectComm(as_object(mat_of(where))), true};
}

Matrix to_matrix(const std::string& name, py::handle given, MPI_Comm comm) {
  if (py::isinstance<py::tuple>(given)) {
    const auto parts = given.cast<py::tuple>();
    const py::tuple sizes = parts[0];
    const Extents shape{sizes[0].cast<py::ssize_t>(), sizes[1].cast<py::ssize_t>()};
    const auto values = parts[3].cast<Reals>();
    const auto starts = parts[1].cast<Indices>();
    const auto columns = parts[2].cast<Indices>();
    require_usable(name, shape, values, comm, [&](Fingerprint& print) {
      for (py::ssize_t row = 0; row < shape[0]; ++row)
        for (PetscInt k = starts.data()[row]; k < starts.data()[row + 1]; ++k)
          print.add(row, columns.data()[k], values.data()[k]);
    });
    return sparse_matrix(shape, starts, columns, values, comm);
  }
  if (!py::isinstance<py::array>(given)) return mat_of(given);

  // The long side is the one to distribute.
  const auto array = given.cast<py::array>();
  const bool wide = array.shape(0) < array.shape(1);
  const auto values = wide ? array.attr("T").cast<Reals>() : array.cast<Reals>();
  require_usable(name, {array.shape(0), array.shape(1)}, values, comm, [&](Fingerprint& print) {
    for (py::ssize_t k = 0; k < values.size(); ++k) print.add(k, 0, values.data()[k]);
  });
  Matrix M = dense_matrix(values, comm);
  if (!wide) return M;
  Matrix view;
  check(MatCreateTranspose(M, view.put()));
  return view;
}

bool same_entries(Mat first, Mat second) {
  if (first == nullptr || second == nullptr || viewed_matrix(first) != nullptr) return false;
  const auto describe = [](Mat M) {
    MatType type = nullptr;
    std::array<PetscInt, 2> shape{};
    check(MatGetType(M, &type));
    check(MatGetSize(M, shape.data(), &shape[1]));
    return std::pair(std::string(type), shape);
  };
  PetscBool equal = PETSC_FALSE;
  if (describe(first) == describe(second)) check(MatEqual(first, second, &equal));
  return equal == PETSC_TRUE;
}

py::object to_python(Mat mat, bool petsc4py) {
  if (mat == nullptr) return py::none();
  if (petsc4py) return petsc4py_mat(mat);
  Mat behind = viewed_matrix(mat);
  if (behind != nullptr) return whole_array(behind).attr("T");
  if (!is_dense(mat)) return whole_sparse(mat);
  return whole_array(mat);
}

}  // namespace ldlcare::python
