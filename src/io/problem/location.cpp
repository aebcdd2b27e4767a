#include "io/problem/location.hpp"

#include <utility>

#include "io/harwell_boeing/reader.hpp"
#include "io/hdf5/variables.hpp"
#include "io/matlab/reader.hpp"
#include "io/matrix_market/reader.hpp"
#include "io/numpy/npy.hpp"
#include "io/numpy/npz.hpp"
#include "io/petsc_binary/reader.hpp"

namespace ldlcare::io {
namespace {

class SingleNumber : public Source {
 public:
  SingleNumber(std::string origin, double value) : origin_(std::move(origin)), value_(value) {}

  [[nodiscard]] Extent extent() const override { return {1, 1, 1}; }
  void read(std::vector<Entry>& batch) override {
    add_checked_entry(batch, origin_, extent(), 0, 0, std::exchange(value_, 0));
  }

 private:
  std::string origin_;
  double value_;
};

}  // namespace

std::vector<Variable> variables_in(const std::string& path, Format format) {
  if (format == Format::matlab) return matlab_variables(path);
  return format == Format::npz ? npz_variables(path) : hdf5_variables(path);
}

std::unique_ptr<Source> open_matrix(const Location& location, bool wide, const TableExpectation& expected,
                                    TableHabits& habits, Share share) {
  if (location.number) return std::make_unique<SingleNumber>(location.origin(), *location.number);
  const std::string& path = location.path;
  switch (location.format) {
    case Format::matrix_market:
      return open_matrix_market(path);
    case Format::harwell_boeing:
      return open_harwell_boeing(path);
    case Format::petsc:
      return open_petsc_binary(path, wide);
    case Format::npy:
      return open_npy(path, wide);
    case Format::sparse_npz:
      return open_sparse_npz(path);
    case Format::npz:
      return open_npz(path, location.variable, wide);
    case Format::matlab:
      return open_matlab(path, location.variable);
    case Format::hdf5:
      return open_hdf5_matrix(path, location.variable, wide, share);
    case Format::table:
      break;
  }
  return open_table(path, expected, habits);
}

}  // namespace ldlcare::io
