#include "io/matrix_market/writer.hpp"

#include <array>
#include <cerrno>
#include <charconv>
#include <cstdio>
#include <cstring>
#include <utility>

#include "petsc/collective.hpp"

namespace ldlcare::io {
namespace {

/// A file of rank 0, to which the ranks append in turn. A failure waits for close(), so that no rank is left
/// behind in a send.
class SharedText {
 public:
  SharedText(MPI_Comm comm, const std::string& path) {
    check(PetscCommDuplicate(comm, &comm_, &tag_));
    if (rank_of(comm) != 0) return;
    file_ = std::fopen(path.c_str(), "w");
    if (file_ == nullptr) error_ = errno;
  }
  SharedText(const SharedText&) = delete;
  SharedText& operator=(const SharedText&) = delete;
  ~SharedText() {
    if (file_ != nullptr) static_cast<void>(std::fclose(file_));
    static_cast<void>(PetscCommDestroy(&comm_));
  }

  void add(std::string_view letters) {
    pending_ += letters;
    if (pending_.size() >= piece_bytes) flush();
  }

  /// Puts what the ranks have added into the file, in their order. Collective.
  void end_round() {
    if (!pending_.empty()) flush();
    if (rank_of(comm_) != 0) return flush();  // an empty piece ends a rank's turn
    for (int rank = 1; rank < size_of(comm_); ++rank) {
      while (receive(rank)) flush();
    }
  }

  void close(const std::string& shown) {
    share_errors(comm_, [&] {
      if (file_ != nullptr && std::fclose(std::exchange(file_, nullptr)) != 0 && error_ == 0) error_ = errno;
      if (error_ != 0) throw ResourceError("cannot write " + shown + ": " + std::strerror(error_));
    });
  }

 private:
  static constexpr std::size_t piece_bytes = std::size_t{1} << 20;

  void flush() {
    if (rank_of(comm_) != 0) {
      check_mpi(MPI_Ssend(pending_.data(), static_cast<int>(pending_.size()), MPI_CHAR, 0, tag_, comm_));
    } else if (error_ == 0 && std::fwrite(pending_.data(), 1, pending_.size(), file_) != pending_.size()) {
      error_ = errno;
    }
    pending_.clear();
  }

  bool receive(int rank) {
    MPI_Status status;
    int count = 0;
    check_mpi(MPI_Probe(rank, tag_, comm_, &status));
    check_mpi(MPI_Get_count(&status, MPI_CHAR, &count));
    pending_.resize(count);
    check_mpi(MPI_Recv(pending_.data(), count, MPI_CHAR, rank, tag_, comm_, MPI_STATUS_IGNORE));
    return count > 0;
  }

  MPI_Comm comm_ = MPI_COMM_NULL;
  PetscMPIInt tag_ = 0;
  std::FILE* file_ = nullptr;
  int error_ = 0;
  std::string pending_;
};

void add_value_line(SharedText& file, double value) {
  std::array<char, 32> letters{};
  char* end = std::to_chars(letters.begin(), letters.end() - 1, value, std::chars_format::general, 17).ptr;
  *end++ = '\n';
  file.add({letters.data(), end});
}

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
      add_value_line(file, part.values[k]);
    }
  }
}

void add_dense_rows(SharedText& file, const LocalPart& part) {
  for (std::int64_t j = 0; j < part.columns; ++j) {
    for (std::int64_t i = 0; i < part.count; ++i) add_value_line(file, part.values[j * part.count + i]);
    file.end_round();
  }
}

void add_dense_columns(SharedText& file, const LocalPart& part) {
  for (std::int64_t j = 0; j < part.count; ++j) {
    for (std::int64_t i = 0; i < part.rows; ++i) add_value_line(file, part.values[i * part.count + j]);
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
