#include "io/matrix_market/writer.hpp"

#include "io/text/shared_text.hpp"
#include "petsc/collective.hpp"

namespace ldlcare::io {
namespace {

std::string header_of(const LocalPart& part) {
  const std::string sizes = std::to_string(part.rows) + " " + std::to_string(part.columns);
  if (part.storage != LocalPart::Storage::sparse_rows)
    return "%%MatrixMarket matrix array real general\n" + sizes + "\n";
  return "%%MatrixMarket matrix coordinate real general\n" + sizes + " " + std::to_string(part.entries) +
         "\n";
}

void add_sparse_rows(SharedText& file, const LocalPart& part) {
  for (std::int64_t i = 0; i < part.count; ++i) {
    const std::string row = std::to_string(part.first + i + 1) + " ";
    for (std::int64_t k = part.starts[i] - part.starts[0]; k < part.starts[i + 1] - part.starts[0]; ++k) {
      file.add(row);
      file.add(std::to_string(part.indices[k] + 1) + " ");
      file.add_value(part.values[k], '\n');
    }
  }
}

void add_dense_rows(SharedText& file, const LocalPart& part) {
  for (std::int64_t j = 0; j < part.columns; ++j) {
    for (std::int64_t i = 0; i < part.count; ++i) file.add_value(part.values[j * part.count + i], '\n');
    file.end_round();
  }
}

void add_dense_columns(SharedText& file, const LocalPart& part) {
  for (std::int64_t j = 0; j < part.count; ++j) {
    for (std::int64_t i = 0; i < part.rows; ++i) file.add_value(part.values[i * part.count + j], '\n');
  }
}

}  // namespace

void write_matrix_market(MPI_Comm comm, const LocalPart& part, const std::string& path,
                         const std::string& shown) {
  SharedText file(comm, path);
  if (rank_of(comm) == 0) file.add(header_of(part));
  if (part.storage == LocalPart::Storage::sparse_rows) add_sparse_rows(file, part);
  if (part.storage == LocalPart::Storage::dense_rows) add_dense_rows(file, part);
  if (part.storage == LocalPart::Storage::dense_columns) add_dense_columns(file, part);
  file.end_round();
  file.close(shown);
}

}  // namespace ldlcare::io
