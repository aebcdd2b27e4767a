// A libFuzzer target for the parser that the environment variable LDLCARE_FUZZ names. Any input must give an
// InputError, or entries that keep the promises of Source.

#include <sys/mman.h>
#include <unistd.h>

#include <cmath>
#include <cstdlib>
#include <string>

#include "io/harwell_boeing/reader.hpp"
#include "io/matlab/version5.hpp"
#include "io/matrix_market/reader.hpp"
#include "io/numpy/npy.hpp"
#include "io/numpy/npz.hpp"
#include "io/petsc_binary/reader.hpp"
#include "io/problem/detect.hpp"
#include "io/table/table.hpp"
#include "ldlcare/errors.hpp"

namespace {

using namespace ldlcare::io;

void insist(bool condition) {
  if (!condition) std::abort();
}

std::string file_in_memory(const std::uint8_t* data, std::size_t size) {
  static const int file = ::memfd_create("input", 0);
  insist(::ftruncate(file, 0) == 0 && ::pwrite(file, data, size, 0) == static_cast<ssize_t>(size));
  return "/proc/self/fd/" + std::to_string(file);
}

void drain(Source& source) {
  const Extent extent = source.extent();
  insist(extent.rows >= 0 && extent.rows <= max_dimension && extent.columns >= 0 &&
         extent.columns <= max_dimension);
  std::int64_t count = 0;
  std::vector<Entry> batch;
  do {
    batch.clear();
    source.read(batch);
    for (const Entry& entry : batch) {
      insist(entry.row >= 0 && entry.row < extent.rows && entry.column >= 0 && entry.column < extent.columns);
      insist(std::isfinite(entry.value) && entry.value != 0 && ++count <= extent.entries);
    }
  } while (!batch.empty());
}

void parse(const std::string& parser, const std::string& path, std::size_t choice) {
  if (parser == "matrix_market") {
    format_of(path);
    drain(*open_matrix_market(path));
  } else if (parser == "table") {
    TableHabits habits{static_cast<Comma>(choice % 3), choice % 7 == 0};
    const std::optional<std::int64_t> size = choice % 5 < 2 ? std::optional(2 + choice % 2) : std::nullopt;
    TableExpectation expected{.square = choice % 4 < 2, .or_vector = choice % 4 == 0};
    (expected.square ? expected.order : choice % 4 == 2 ? expected.rows : expected.columns) = size;
    drain(*open_table(path, expected, habits));
  } else if (parser == "harwell_boeing") {
    drain(*open_harwell_boeing(path));
  } else if (parser == "npy") {
    drain(*open_npy(path, choice % 2 == 0));
  } else if (parser == "npz") {
    if (is_sparse_npz(path)) return drain(*open_sparse_npz(path));
    for (const Variable& variable : npz_variables(path)) drain(*open_npz(path, variable.name, false));
  } else if (parser == "petsc_binary") {
    drain(*open_petsc_binary(path, choice % 2 == 0));
  } else {
    insist(parser == "mat5");
    for (const Variable& variable : mat5_variables(path))
      if (variable.kind == Variable::Kind::matrix) drain(*open_mat5(path, variable.name));
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const char* const parser = std::getenv("LDLCARE_FUZZ");
  const std::string path = file_in_memory(data, size);
  try {
    parse(parser != nullptr ? parser : "", path, size);
  } catch (const ldlcare::InputError& error) {
    insist(std::string(error.what()).starts_with(path));
  }
  return 0;
}
