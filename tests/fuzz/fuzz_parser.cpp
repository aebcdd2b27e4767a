// A libFuzzer target for the parser that the environment variable LDLCARE_FUZZ names. Any input must give an
// InputError, or entries that keep the promises of Source.

#include <sys/mman.h>
#include <unistd.h>

#include <cmath>
#include <cstdlib>
#include <string>

#include "io/matlab/elements.hpp"
#include "io/matrix_market/reader.hpp"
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
    auto habit = static_cast<Comma>(choice % 3);
    const std::optional<std::int64_t> rows = choice % 5 == 0 ? std::optional(2) : std::nullopt;
    drain(*open_table(path, {.rows = rows, .square = choice % 4 < 2, .or_vector = choice % 4 == 0}, habit));
  } else if (parser == "petsc_binary") {
    drain(*open_petsc_binary(path, choice % 2 == 0));
  } else {
    insist(parser == "mat_elements");
    for (const MatElement& element : mat_elements(path)) insist(first_array(path, element).values >= 0);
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
