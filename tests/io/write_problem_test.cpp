#include <sys/resource.h>

#include <array>
#include <csignal>

#include "io/atomic_file.hpp"
#include "io/problem/roles.hpp"
#include "io/problem_folder.hpp"
#include "petsc/compat.hpp"

namespace ldlcare::testing {
namespace {

Matrix transpose_view(const Matrix& M) {
  Matrix view;
  check(MatCreateTranspose(M, view.put()));
  return view;
}

/// Every kind of Mat that a Problem allows.
Problem problem_of_all_kinds(Index n, std::uint64_t seed) {
  const auto sparse = [&](Index rows, Index columns) {
    return sparse_mat(random_small(rows, columns, ++seed).cwiseMax(0));
  };
  const auto dense = [&](Index rows, Index columns) {
    return dense_mat(1e-200 * random_small(rows, columns, ++seed));
  };
  return {.A = transpose_view(dense(n, n)),
          .E = sparse(n, n),
          .B = dense(n, 2),
          .C = transpose_view(dense(n, 3)),
          .Q = to_mat(random_small(3, 3, seed)),
          .R = sparse(2, 2),
          .S = sparse_mat(Small::Zero(n, 2)),
          .D = dense(3, 2),
          .B1 = transpose_view(dense(4, n)),
          .B2 = sparse(n, 1),
          .K0 = transpose_view(sparse(n, 2))};
}

void check_same_matrices(const Problem& found, const Problem& expected) {
  for (const io::Role& role : io::roles) {
    CAPTURE(role.name);
    Mat M = expected.*role.member;
    CHECK((M == nullptr ? found.*role.member == nullptr : holds(found.*role.member, to_small(M))));
  }
}

/// Lets no file of this process grow beyond a size, as on a full disk.
class FileSizeLimit {
 public:
  explicit FileSizeLimit(rlim_t bytes) : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    ::getrlimit(RLIMIT_FSIZE, &earlier_);
    const rlimit limit{bytes, earlier_.rlim_max};
    ::setrlimit(RLIMIT_FSIZE, &limit);
  }
  FileSizeLimit(const FileSizeLimit&) = delete;
  FileSizeLimit& operator=(const FileSizeLimit&) = delete;
  ~FileSizeLimit() {
    ::setrlimit(RLIMIT_FSIZE, &earlier_);
    static_cast<void>(std::signal(SIGXFSZ, handler_));
  }

 private:
  void (*handler_)(int);
  rlimit earlier_{};
};

}  // namespace

TEST_CASE("A written problem is read back to the last bit, in the layout of the solvers") {
  const Index n = GENERATE(1, 7, 300);  // ranks without rows; more entries than one batch
  const std::string name = GENERATE("new/folder", "plant.h5", "plant.mat");
  const ProblemFolder folder;
  const Problem written = problem_of_all_kinds(n, n);
  write_problem(written, folder / name);
  const Problem read = folder.read(name);
  check_same_matrices(read, written);
  const PetscInt local = even_rows(PETSC_COMM_WORLD, static_cast<PetscInt>(n)).local;
  for (Mat M : std::array<Mat, 3>{read.A, read.B, behind_transpose(read.C)}) CHECK(rows_of(M).local == local);
  CHECK(size_of(rows_of(read.Q).comm) == 1);
}

TEST_CASE("A failed export leaves the earlier problem whole") {
  const std::string name = GENERATE("folder", "plant.h5", "plant.mat");
  const ProblemFolder folder;
  const Problem earlier = problem_of_all_kinds(3, 1);
  write_problem(earlier, folder / name);
  const auto count_files = [&] {
    return std::distance(std::filesystem::recursive_directory_iterator(folder.path()), {});
  };
  std::ptrdiff_t files = 0;
  folder.on_root([&] { files = count_files(); });

  Problem later = problem_of_all_kinds(3, 50);
  later.D = to_mat(random_small(1000, 700, 1));
  {
    const FileSizeLimit full_disk(5000000);
    check_refusal<ResourceError>([&] { write_problem(later, folder / name); }, {"cannot write", name});
  }
  check_same_matrices(folder.read(name), earlier);
  folder.on_root([&] { CHECK(count_files() == files); });
}

TEST_CASE("An export refuses a folder whose other files would join the problem") {
  const ProblemFolder folder;
  const Problem problem{.A = sparse_mat(identity(3))};
  folder.put("notes.txt", "kept");
  write_problem(problem, folder.path());
  write_problem(problem, folder.path());
  folder.put("E.mtx", "kept");
  check_refusal([&] { write_problem(problem, folder.path()); }, {"E.mtx", "remove it"});
  check_refusal([&] { write_problem(problem, folder / "notes.txt"); }, {"cannot write"});
  check_refusal([&] { write_problem(problem, folder / "missing/plant.h5"); }, {"folder does not exist"});
  CHECK(folder.get("E.mtx") + folder.get("notes.txt") == "keptkept");
}

TEST_CASE("An atomic file replaces the target of a link, and only when committed") {
  const ProblemFolder folder;
  folder.put("target", "earlier");
  folder.on_root([&] { std::filesystem::create_symlink("target", folder / "link"); });
  AtomicFile file(PETSC_COMM_WORLD, folder / "link");
  folder.on_root([&] { std::ofstream(file.temporary()) << "later"; });
  CHECK(folder.get("target") == "earlier");
  file.commit();
  CHECK(folder.get("target") == "later");
  check_refusal([&] { require_writable(PETSC_COMM_WORLD, folder.path()); }, {"Is a directory"});
}

}  // namespace ldlcare::testing
