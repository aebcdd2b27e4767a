#include <memory>

#include "io/assemble.hpp"
#include "io/formats/matrix_market.hpp"
#include "io/locate.hpp"
#include "io/size_limits.hpp"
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
  static std::unique_ptr<Source> open(const Role& /*role*/, const Location& location) {
    return open_matrix_market(location.path);
  }

  MPI_Comm comm_;
  std::optional<std::int64_t> n_;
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
