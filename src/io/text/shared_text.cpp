#include "io/text/shared_text.hpp"

#include <array>
#include <cerrno>
#include <charconv>
#include <cstring>
#include <utility>

#include "petsc/collective.hpp"

namespace ldlcare::io {

SharedText::SharedText(MPI_Comm comm, const std::string& path) {
  check(PetscCommDuplicate(comm, &comm_, &tag_));
  if (rank_of(comm) != 0) return;
  file_ = std::fopen(path.c_str(), "w");
  if (file_ == nullptr) error_ = errno;
}

SharedText::~SharedText() {
  if (file_ != nullptr) static_cast<void>(std::fclose(file_));
  static_cast<void>(PetscCommDestroy(&comm_));
}

void SharedText::add(std::string_view letters) {
  constexpr std::size_t piece_bytes = std::size_t{1} << 20;
  pending_ += letters;
  if (pending_.size() >= piece_bytes) flush();
}

void SharedText::end_round() {
  if (!pending_.empty()) flush();
  if (rank_of(comm_) != 0) return flush();  // an empty piece ends a rank's turn
  for (int rank = 1; rank < size_of(comm_); ++rank) {
    while (receive(rank)) flush();
  }
}

void SharedText::close(const std::string& shown) {
  share_errors(comm_, [&] {
    if (file_ != nullptr && std::fclose(std::exchange(file_, nullptr)) != 0 && error_ == 0) error_ = errno;
    if (error_ != 0) throw ResourceError("cannot write " + shown + ": " + std::strerror(error_));
  });
}

void SharedText::flush() {
  if (rank_of(comm_) != 0) {
    check_mpi(MPI_Ssend(pending_.data(), static_cast<int>(pending_.size()), MPI_CHAR, 0, tag_, comm_));
  } else if (error_ == 0 && std::fwrite(pending_.data(), 1, pending_.size(), file_) != pending_.size()) {
    error_ = errno;
  }
  pending_.clear();
}

bool SharedText::receive(int rank) {
  MPI_Status status;
  int count = 0;
  check_mpi(MPI_Probe(rank, tag_, comm_, &status));
  check_mpi(MPI_Get_count(&status, MPI_CHAR, &count));
  pending_.resize(count);
  check_mpi(MPI_Recv(pending_.data(), count, MPI_CHAR, rank, tag_, comm_, MPI_STATUS_IGNORE));
  return count > 0;
}

void SharedText::add_value(double value, char end) {
  std::array<char, 32> letters{};
  char* last = std::to_chars(letters.begin(), letters.end() - 1, value, std::chars_format::general, 17).ptr;
  *last++ = end;
  add({letters.data(), last});
}

}  // namespace ldlcare::io
