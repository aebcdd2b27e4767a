#include "io/atomic_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <random>

#include "io/descriptor.hpp"
#include "petsc/collective.hpp"

namespace ldlcare {
namespace {

/// The file that a chain of symbolic links ends at, whether it exists or not.
std::filesystem::path behind_links(std::filesystem::path path) {
  constexpr int most_links = 40;
  for (int link = 0; link < most_links; ++link) {
    std::error_code no_link;
    const std::filesystem::path next = std::filesystem::read_symlink(path, no_link);
    if (no_link) return path;
    path = path.parent_path() / next;
  }
  refuse_output(path, ELOOP);
}

/// Creates an empty file beside the target, with the permissions of the file that it will replace.
std::string create_temporary(const std::filesystem::path& target, const std::string& shown) {
  struct stat earlier {};
  const bool replaces = ::stat(target.c_str(), &earlier) == 0;
  if (replaces && S_ISDIR(earlier.st_mode)) refuse_output(shown, EISDIR);
  if (replaces && !S_ISREG(earlier.st_mode))
    throw InputError("cannot write " + shown + ": not a regular file");
  if (replaces ? ::access(target.c_str(), W_OK) != 0 : errno != ENOENT) refuse_output(shown, errno);
  if (!target.has_filename()) refuse_output(shown, ENOENT);

  // MPI-IO would take what precedes a colon for the name of a file system, so the target's name is not used.
  // No name is used twice: another node's NFS client may still know it as a file that has since been renamed.
  std::random_device entropy;
  while (true) {
    const std::uint64_t unique = std::uniform_int_distribution<std::uint64_t>()(entropy);
    std::string name = target.parent_path() / (".ldlcare-" + std::to_string(unique) + ".partial");
    const io::Descriptor file(name, O_WRONLY | O_CREAT | O_EXCL);
    if (file < 0 && errno == EEXIST) continue;
    if (file < 0) refuse_output(shown, errno);
    if (replaces) ::fchmod(file, (earlier.st_mode & 0777) | S_IRUSR | S_IWUSR);
    return name;
  }
}

/// Flushes a file or a folder to the disk, and returns the errno value.
int flush_to_disk(const std::string& path) {
  const io::Descriptor file(path, O_RDONLY);
  return file >= 0 && (::fsync(file) == 0 || errno == EINVAL) ? 0 : errno;
}

}  // namespace

void refuse_output(const std::string& path, int error) {
  const std::string message =
      "cannot write " + path + ": " + (error == ENOENT ? "its folder does not exist" : std::strerror(error));
  for (const int fault_of_path :
       {ENOENT, EACCES, EPERM, EROFS, EISDIR, ENOTDIR, EEXIST, ELOOP, ENAMETOOLONG}) {
    if (error == fault_of_path) throw InputError(message);
  }
  throw ResourceError(message);
}

AtomicFile::AtomicFile(MPI_Comm comm, const std::string& path) : comm_(comm) {
  on_root(comm, [&] {
    target_ = behind_links(path);
    temporary_ = create_temporary(target_, path);
    must_remove_ = true;
  });
  broadcast(comm, target_);
  broadcast(comm, temporary_);
}

AtomicFile::~AtomicFile() {
  if (must_remove_) ::unlink(temporary_.c_str());
}

void AtomicFile::commit() {
  const auto require_success = [&](int error) {
    if (error != 0) throw ResourceError("cannot write " + target_ + ": " + std::strerror(error));
  };
  // Each node has its own cache. A rank that does not see the file has written nothing to it.
  share_errors(comm_, [&] {
    const int error = flush_to_disk(temporary_);
    if (must_remove_ || error != ENOENT) require_success(error);
  });
  share_errors(comm_, [&] {
    if (!must_remove_) return;
    require_success(std::rename(temporary_.c_str(), target_.c_str()) == 0 ? 0 : errno);
    must_remove_ = false;
    // Some file systems cannot flush a folder; the file is whole either way.
    flush_to_disk(std::filesystem::path(target_).parent_path() / ".");
  });
}

void require_shared(MPI_Comm comm, const std::string& path, const std::string& shown) {
  share_errors(comm, [&] {
    const io::Descriptor file(path, O_WRONLY);
    if (file < 0 && errno == ENOENT) {
      throw InputError("cannot write " + shown + ": rank " + std::to_string(rank_of(comm)) +
                       " does not see the same folder as rank 0; choose one that all nodes share");
    }
    if (file < 0) refuse_output(shown, errno);
  });
}

void require_writable(MPI_Comm comm, const std::string& path) {
  const AtomicFile trial(comm, path);
  require_shared(comm, trial.temporary(), path);
}

}  // namespace ldlcare
