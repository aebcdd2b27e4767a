#include <memory>

#include "io/hdf5/matrix.hpp"
#include "io/matlab/reader.hpp"
#include "io/matrix_market/reader.hpp"
#include "io/petsc_binary/reader.hpp"
#include "io/problem/assemble.hpp"
#include "io/problem/locate.hpp"
#include "io/problem/size_limits.hpp"
#include "io/table/table.hpp"
#include "ldlcare/problem_files.hpp"
#include "petsc/collective.hpp"
#include "petsc/event.hpp"

namespace ldlcare::io {
namespace {

/// Reads the matrices of one problem, and remembers what the earlier ones tell about the later ones.
class MatrixReader {
 public:
  explicit MatrixReader(MPI_Comm comm) : comm_(comm) {}

  /// None for an optional matrix that is 0 × 0, which is how MATLAB's users leave one out. Collective.
  Matrix read(const Role& role, const Location& location) {
    const std::string origin = location.origin();
    std::unique_ptr<Source> source;
    share_errors(comm_, [&] {
      if (location.format == Format::hdf5 || rank_of(comm_) == 0) source = open(role, location);
    });
    const Extent extent = agreed(comm_, source ? source->extent() : Extent{});
    if (extent.rows == 0 && extent.columns == 0) {
      if (role.name == "A") throw InputError(origin + ": the matrix is empty");
      return {};
    }
    require_plausible(origin, role, extent, n_);
    require_memory(comm_, origin, role.layout, extent);
    if (role.name == "A") n_ = extent.rows;
    return assemble(comm_, origin, role.layout, extent, source.get());
  }

 private:
  std::unique_ptr<Source> open(const Role& role, const Location& location) {
    const bool wide = role.layout == Layout::wide;
    switch (location.format) {
      case Format::matrix_market:
        return open_matrix_market(location.path);
      case Format::petsc:
        return open_petsc_binary(location.path, wide);
      case Format::matlab:
        return open_matlab(location.path, location.variable);
      case Format::hdf5:
        return open_hdf5_matrix(location.path, location.variable, wide, {rank_of(comm_), size_of(comm_)});
      case Format::table:
        break;
    }
    return open_table(location.path, expectation_of(role), comma_);
  }

  [[nodiscard]] TableExpectation expectation_of(const Role& role) const {
    const bool is_weight = role.name == "Q" || role.name == "R";
    return {.rows = role.layout == Layout::tall ? n_ : std::nullopt,
            .columns = role.layout == Layout::wide ? n_ : std::nullopt,
            .square = role.layout == Layout::square || is_weight,
            .or_vector = is_weight};
  }

  MPI_Comm comm_;
  std::optional<std::int64_t> n_;
  Comma comma_ = Comma::unknown;
};

Location agreed_location(MPI_Comm comm, Location location) {
  broadcast(comm, location.path);
  broadcast(comm, location.format);
  broadcast(comm, location.variable);
  return location;
}

}  // namespace
}  // namespace ldlcare::io

ldlcare::Problem ldlcare::read_problem(MPI_Comm comm, const std::string& path,
                                       const std::map<std::string, std::string>& files) {
  const Event event("CAREReadProblem");
  std::map<std::string, io::Location> locations;
  share_errors(comm, [&] {
    if (path.empty() && files.empty()) throw InputError("no problem file or folder is given");
    if (rank_of(comm) == 0) locations = io::locate_matrices(path, files);
  });

  Problem problem;
  io::MatrixReader reader(comm);
  for (const io::Role& role : io::roles) {
    const std::string name(role.name);
    const io::Location location = io::agreed_location(comm, locations[name]);
    if (location.path.empty()) continue;
    try {
      problem.*role.member = reader.read(role, location);
    } catch (const InputError& error) {
      throw InputError("cannot read " + name + " from " + error.what());
    }
    if (problem.*role.member != nullptr) problem.origins[name] = location.origin();
  }
  return problem;
}
