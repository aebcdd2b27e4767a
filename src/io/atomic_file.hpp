#pragma once

#include <mpi.h>

#include <string>

namespace ldlcare {

/// A file that appears whole or not at all: write to temporary(), close it, then commit(). Without a commit
/// the temporary file is removed, and an earlier file stays as it was. A symbolic link is written through.
class AtomicFile {
 public:
  /// Creates an empty temporary file beside the target. InputError if the path cannot be written,
  /// ResourceError if the disk is full. Collective.
  AtomicFile(MPI_Comm comm, const std::string& path);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  /// The same name on every rank.
  [[nodiscard]] const std::string& temporary() const { return temporary_; }
  /// Flushes every rank's part of the file to the disk, and renames it. ResourceError on failure. Collective.
  void commit();

 private:
  MPI_Comm comm_;
  std::string target_;
  std::string temporary_;
  bool must_remove_ = false;
};

/// InputError, naming it as `shown`, unless every rank can write to the file that rank 0 has made at `path`.
/// MPI-IO would wait forever. Collective.
void require_shared(MPI_Comm comm, const std::string& path, const std::string& shown);

/// Throws as AtomicFile and require_shared would, and leaves nothing behind. Collective.
void require_writable(MPI_Comm comm, const std::string& path);

/// Throws for the errno value of a failed attempt to create `path`: InputError if the path is at fault,
/// else ResourceError.
[[noreturn]] void refuse_output(const std::string& path, int error);

}  // namespace ldlcare
