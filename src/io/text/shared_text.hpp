#pragma once

#include <petscsys.h>

#include <cstdio>
#include <string>
#include <string_view>

namespace ldlcare::io {

/// A file of rank 0, to which the ranks append in turn. A failure waits for close(), so that no rank is left
/// behind in a send.
class SharedText {
 public:
  SharedText(MPI_Comm comm, const std::string& path);
  SharedText(const SharedText&) = delete;
  SharedText& operator=(const SharedText&) = delete;
  ~SharedText();

  void add(std::string_view letters);
  /// With 17 digits, and then the letter `end`.
  void add_value(double value, char end);
  /// Puts what the ranks have added into the file, in their order. Collective.
  void end_round();
  /// A ResourceError names the file as `shown`. Collective.
  void close(const std::string& shown);

 private:
  void flush();
  bool receive(int rank);

  MPI_Comm comm_ = MPI_COMM_NULL;
  PetscMPIInt tag_ = 0;
  std::FILE* file_ = nullptr;
  int error_ = 0;
  std::string pending_;
};

}  // namespace ldlcare::io
