#include <algorithm>
#include <cmath>
#include <sstream>

#include "io/solution/format.hpp"
#include "io/source.hpp"
#include "ldlcare/solution_files.hpp"
#include "ldlcare/solver.hpp"
#include "linalg/convert.hpp"
#include "petsc/collective.hpp"
#include "petsc/event.hpp"
#include "petsc/text.hpp"

namespace ldlcare {
namespace {

/// Reads the parts of a solution file, and refuses those that a whole file cannot have.
class SolutionReader {
 public:
  SolutionReader(MPI_Comm comm, const std::string& path) : comm_(comm), path_(path), file_(comm, path) {
    const auto format = file_.number("format_version");
    if (!format || file_.kind("K") == hdf5::Kind::absent)
      throw InputError(path + ": not a solution file: it has no " + (format ? "/K" : "format_version"));
    if (*format > solution_format)
      throw InputError(path + ": has format version " + text(*format) + ", but ldlcare " + version() +
                       " reads up to version " + std::to_string(solution_format) + "; use a newer ldlcare");
    if (*format != solution_format) damaged("its format_version is " + text(*format));
  }

  void read_matrices(Solution& solution) const {
    const hdf5::Shape K = shape("K", 2);
    const Rows rows = even_rows(comm_, static_cast<PetscInt>(K[1]));
    solution.K = transposed_mat(feedback(rows, K[0]));
    if (file_.kind("L") == hdf5::Kind::absent && file_.kind("D") == hdf5::Kind::absent) return;
    const hdf5::Shape L = shape("L", 2);
    if (L[0] != K[1] || shape("D", 2) != hdf5::Shape{L[1], L[1]})
      damaged("the sizes of /L, /D and /K do not fit together");
    const Small D = block("D", {0, L[1]}, L[1]);
    if (any_rank(comm_, (D - D.transpose()).norm() > 1e-10 * D.norm())) damaged("/D is not symmetric");
    solution.D = to_mat(D);
    solution.L = Tall(rows, block("L", own_slab(rows), L[1])).release();
  }

  void read_history(Solution& solution) const {
    const std::vector<double> residual = list("history/residual", 1);
    const std::vector<double> seconds = list("history/seconds", 1);
    const std::vector<double> inner_steps = list("history/inner_steps", 1);
    const std::vector<double> step_size = list("history/step_size", 1);
    const std::size_t count = residual.size();
    if (seconds.size() != count || inner_steps.size() != count || step_size.size() != count)
      damaged("the lists in /history differ in length");
    for (std::size_t k = 0; k < count; ++k)
      solution.history.push_back({residual[k], seconds[k], as_count(inner_steps[k]), step_size[k]});
    solution.shifts = complex_list("history/shifts");
    solution.stability.moved = complex_list("history/moved_eigenvalues");
  }

  void read_figures(Solution& solution) const {
    const auto word = [&](const char* name) { return file_.text(name).value_or(""); };
    const auto real = [&](const char* name) { return file_.number(name).value_or(std::nan("")); };
    solution.method = word("method");
    solution.message = word("message");
    solution.reason = named<Reason>(word("reason"));
    std::istringstream notes(word("notes"));
    for (std::string note; std::getline(notes, note);) solution.notes.push_back(note);
    solution.residuals = {real("res1"), real("res2"), real("res3"), word("residual_kind") == "true"};
    solution.trace_BXB = real("trace_BXB");
    solution.stability.evidence = named<Evidence>(word("stability_evidence"));
    solution.stability.abscissa = real("stability_abscissa");
    solution.stability.detail = word("stability_detail");
    solution.stability.seconds = real("stability_seconds");
    solution.work = {as_count(real("factorizations")), as_count(real("solves")), as_count(real("groups"))};
    solution.seconds = real("seconds");
  }

 private:
  [[noreturn]] void damaged(const std::string& cause) const {
    throw InputError(path_ + ": the solution file is damaged: " + cause);
  }

  static int as_count(double value) { return value >= 0 && value < 2e9 ? static_cast<int>(value) : 0; }

  /// The enumerator of that name. An unknown one gives `iterating` or `unchecked`, which claim nothing.
  template <class Enum>
  static Enum named(const std::string& name) {
    constexpr int beyond_any = 100;
    if (name == to_string(static_cast<Enum>(beyond_any))) return Enum{};
    for (int value = -beyond_any; value < beyond_any; ++value)
      if (to_string(static_cast<Enum>(value)) == name) return static_cast<Enum>(value);
    return Enum{};
  }

  /// The shape of a real dataset, once it is clear that the file can hold that many numbers.
  [[nodiscard]] hdf5::Shape shape(const std::string& name, std::size_t dimensions) const {
    const hdf5::Kind kind = file_.kind(name);
    if (kind == hdf5::Kind::absent) damaged("/" + name + " is missing");
    if (kind != hdf5::Kind::reals && kind != hdf5::Kind::integers) damaged("/" + name + " is not real");
    hdf5::Shape sizes = file_.shape(name);
    if (sizes.size() != dimensions) damaged("/" + name + " has the wrong number of dimensions");
    const auto out_of_range = [](std::int64_t size) { return size < 0 || size > PETSC_MAX_INT; };
    // The file may have been compressed later.
    if (std::any_of(sizes.begin(), sizes.end(), out_of_range) ||
        hdf5::element_count(sizes) > io::max_compression * file_.stored_bytes(name))
      damaged("/" + name + " claims more numbers than the file holds");
    return sizes;
  }

  void require_finite(const std::string& name, const Small& local) const {
    if (any_rank(comm_, !local.allFinite())) damaged("/" + name + " holds NaN or Inf");
  }

  [[nodiscard]] Small block(const std::string& name, hdf5::Slab rows, Index columns) const {
    Small local;
    share_errors(comm_, [&] { local.resize(rows.count, columns); });
    file_.read_columns(name, rows, local.data());
    require_finite(name, local);
    return local;
  }

  /// This rank's columns of K, read row by row, are its rows of Kᵀ in column-major order.
  [[nodiscard]] Tall feedback(const Rows& rows, Index inputs) const {
    const std::vector<double> gains = file_.reals("K", own_slab(rows), 1);
    Small local;
    share_errors(comm_, [&] { local = Eigen::Map<const Small>(gains.data(), rows.local, inputs); });
    require_finite("K", local);
    return {rows, std::move(local)};
  }

  /// The whole of a small dataset of /history, which a file may lack.
  [[nodiscard]] std::vector<double> list(const std::string& name, std::size_t dimensions) const {
    if (file_.kind(name) == hdf5::Kind::absent) return {};
    const hdf5::Shape sizes = shape(name, dimensions);
    if (dimensions == 2 && sizes[1] != 2) damaged("/" + name + " does not have two columns");
    return file_.reals(name, {0, sizes[0]});
  }

  [[nodiscard]] std::vector<Complex> complex_list(const std::string& name) const {
    const std::vector<double> parts = list(name, 2);
    std::vector<Complex> values(parts.size() / 2);
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = {parts[2 * k], parts[2 * k + 1]};
    return values;
  }

  MPI_Comm comm_;
  std::string path_;
  hdf5::Reader file_;
};

}  // namespace

Solution read_solution(MPI_Comm comm, const std::string& path) {
  const Event event("CAREReadSolution");
  const SolutionReader reader(comm, path);
  Solution solution;
  reader.read_figures(solution);
  reader.read_history(solution);
  reader.read_matrices(solution);
  return solution;
}

}  // namespace ldlcare
