#include <unistd.h>

#include <deque>
#include <filesystem>

#include "io/atomic_file.hpp"
#include "io/hdf5/hdf5.hpp"
#include "io/matrix_market/writer.hpp"
#include "io/problem/folder.hpp"
#include "io/problem/roles.hpp"
#include "io/text/letters.hpp"
#include "ldlcare/problem_files.hpp"
#include "petsc/collective.hpp"
#include "petsc/rows.hpp"

namespace ldlcare::io {
namespace {

void write_csr_group(MPI_Comm comm, hdf5::Writer& file, const std::string& name, const LocalPart& part) {
  const hdf5::Slab entries{part.starts[0], std::ssize(part.values)};
  const int final_pointer = rank_of(comm) == size_of(comm) - 1 ? 1 : 0;
  file.write(name + "/data", {part.entries}, entries, part.values.data());
  file.write(name + "/indices", {part.entries}, entries, part.indices.data());
  file.write(name + "/indptr", {part.rows + 1}, {part.first, part.count + final_pointer}, part.starts.data());
  file.set_integers("shape", hdf5::Shape{part.rows, part.columns}, name);
}

void write_hdf5_problem(MPI_Comm comm, const Problem& problem, const std::string& path) {
  AtomicFile target(comm, path);
  hdf5::Writer file(comm, target.temporary(), path);
  for (const Role& role : roles) {
    if (problem.*role.member == nullptr) continue;
    const LocalPart part = local_part(comm, problem.*role.member, role.layout == Layout::square);
    const std::string name(role.name);
    const hdf5::Shape shape{part.rows, part.columns};
    if (part.storage == LocalPart::Storage::sparse_rows) {
      write_csr_group(comm, file, name, part);
    } else if (part.storage == LocalPart::Storage::dense_rows) {
      file.write_columns(name, shape, {part.first, part.count}, part.values.data());
    } else {
      file.write_transposed(name, shape, {part.first, part.count}, part.values.data());
    }
  }
  file.close();
  target.commit();
}

std::string mtx_path(const std::string& folder, const Role& role) {
  return std::filesystem::path(folder) / (std::string(role.name) + ".mtx");
}

/// A matrix file that we do not replace would become part of the problem, and it is not ours to delete.
void require_no_stale_files(const Problem& problem, const std::string& path) {
  const Folder folder(path);
  for (const Role& role : roles) {
    for (const std::string& file : folder.files_of(role.name)) {
      if (problem.*role.member != nullptr && file == mtx_path(path, role)) continue;
      throw InputError(
          std::string("cannot write to ")
              .append(path)
              .append(": ")
              .append(file)
              .append(" would be read as part of this problem; remove it, or choose another folder"));
    }
  }
}

void write_mtx_files(MPI_Comm comm, const Problem& problem, const std::string& folder) {
  std::deque<AtomicFile> files;
  for (const Role& role : roles) {
    if (problem.*role.member == nullptr) continue;
    const std::string path = mtx_path(folder, role);
    const AtomicFile& file = files.emplace_back(comm, path);
    write_matrix_market(comm, local_part(comm, problem.*role.member, role.layout == Layout::square),
                        file.temporary(), path);
  }
  // Only when all are written, so that a full disk leaves no mix of two problems.
  for (AtomicFile& file : files) file.commit();
}

void write_folder_problem(MPI_Comm comm, const Problem& problem, const std::string& path) {
  bool created = false;
  share_errors(comm, [&] {
    if (rank_of(comm) != 0) return;
    std::error_code error;
    created = std::filesystem::create_directories(path, error);
    if (error) refuse_output(path, error.value());
    require_no_stale_files(problem, path);
  });
  try {
    write_mtx_files(comm, problem, path);
  } catch (...) {
    if (created) ::rmdir(path.c_str());
    throw;
  }
}

}  // namespace
}  // namespace ldlcare::io

void ldlcare::write_problem(const Problem& problem, const std::string& path) {
  if (problem.A == nullptr) throw InputError("cannot write " + path + ": the problem has no matrix A");
  if (path.empty()) throw InputError("cannot write the problem: the path is empty");
  MPI_Comm comm = rows_of(problem.A).comm;
  const std::string name = io::lower_case(path);
  if (name.ends_with(".h5") || name.ends_with(".hdf5")) {
    io::write_hdf5_problem(comm, problem, path);
  } else {
    io::write_folder_problem(comm, problem, path);
  }
}
