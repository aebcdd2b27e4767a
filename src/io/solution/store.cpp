#include "io/solution/store.hpp"

#include <algorithm>
#include <map>

#include "io/matlab/reader.hpp"
#include "io/memory_limit.hpp"
#include "io/problem/assemble.hpp"
#include "io/problem/detect.hpp"
#include "io/problem/size_limits.hpp"
#include "io/solution/format.hpp"
#include "io/text/letters.hpp"
#include "petsc/collective.hpp"

namespace ldlcare::io {
namespace {

class Hdf5Store : public Store {
 public:
  Hdf5Store(MPI_Comm comm, const std::string& path) : comm_(comm), path_(path), file_(comm, path) {}

  [[nodiscard]] std::optional<double> number(const std::string& name) const override {
    return file_.number(name);
  }
  [[nodiscard]] std::optional<std::string> text(const std::string& name) const override {
    return file_.text(name);
  }
  [[nodiscard]] bool has_array(const std::string& name) const override {
    return file_.kind(name) != hdf5::Kind::absent;
  }

  [[nodiscard]] Shape shape(const std::string& name) const override {
    const hdf5::Kind kind = file_.kind(name);
    if (kind != hdf5::Kind::reals && kind != hdf5::Kind::integers)
      refuse_as_damaged(path_, "/" + name + " is not real");
    Shape sizes = file_.shape(name);
    if (sizes.size() == 1 && (name.starts_with("history/") || name == "times")) sizes.push_back(1);
    if (sizes.size() != 2) refuse_as_damaged(path_, "/" + name + " has the wrong number of dimensions");
    const auto out_of_range = [](std::int64_t size) { return size < 0 || size > max_dimension; };
    // The file may have been compressed later.
    if (std::any_of(sizes.begin(), sizes.end(), out_of_range) ||
        hdf5::element_count(sizes) > max_compression * file_.stored_bytes(name))
      refuse_as_damaged(path_, "/" + name + " claims more numbers than the file holds");
    return sizes;
  }

  [[nodiscard]] Tall tall(const std::string& name, bool transposed) const override {
    const Shape sizes = shape(name);
    const Rows rows = even_rows(comm_, static_cast<PetscInt>(sizes[transposed ? 1 : 0]));
    Small local;
    share_errors(comm_, [&] { local.resize(rows.local, sizes[transposed ? 0 : 1]); });
    if (transposed) {
      // This rank's columns, read row by row, are its rows of the transpose in column-major order.
      const std::vector<double> values = file_.reals(name, own_slab(rows), 1);
      std::copy(values.begin(), values.end(), local.data());
    } else {
      file_.read_columns(name, own_slab(rows), local.data());
    }
    return {rows, std::move(local)};
  }

  [[nodiscard]] Small small(const std::string& name) const override {
    const Shape sizes = shape(name);
    const std::vector<double> rows = file_.reals(name, {0, sizes[0]});
    return Eigen::Map<const Small>(rows.data(), sizes[1], sizes[0]).transpose();
  }

 private:
  MPI_Comm comm_;
  std::string path_;
  hdf5::Reader file_;
};

/// Rank 0 reads.
class MatlabStore : public Store {
 public:
  MatlabStore(MPI_Comm comm, const std::string& path) : comm_(comm), path_(path) {
    on_root(comm_, [&] {
      for (const Variable& variable : matlab_variables(path)) kinds_[variable.name] = variable.kind;
    });
  }

  [[nodiscard]] std::optional<double> number(const std::string& name) const override {
    if (!has_array(name) || shape(name) != Shape{1, 1}) return std::nullopt;
    return small(name)(0, 0);
  }

  [[nodiscard]] std::optional<std::string> text(const std::string& name) const override {
    if (!holds(name, Variable::Kind::text)) return std::nullopt;
    std::string letters;
    on_root(comm_, [&] {
      for (const Entry& unit : all_entries(*open(name)))
        append_utf8(letters, static_cast<std::uint64_t>(std::clamp(unit.value, 0.0, 65535.0)));
    });
    broadcast(comm_, letters);
    return letters;
  }

  [[nodiscard]] bool has_array(const std::string& name) const override {
    return holds(name, Variable::Kind::matrix);
  }

  [[nodiscard]] Shape shape(const std::string& name) const override {
    Extent extent;
    on_root(comm_, [&] { extent = open(name)->extent(); });
    broadcast(comm_, extent);
    require_memory(comm_, path_ + ":" + name, Layout::tall, extent);
    return {extent.rows, extent.columns};
  }

  [[nodiscard]] Tall tall(const std::string& name, bool transposed) const override {
    const Shape sizes = shape(name);
    std::unique_ptr<Source> source;
    on_root(comm_, [&] { source = open(name); });
    return assemble_tall(comm_, path_, {sizes[0], sizes[1]}, source.get(), transposed);
  }

  [[nodiscard]] Small small(const std::string& name) const override {
    const Shape sizes = shape(name);
    Small values = Small::Zero(sizes[0], sizes[1]);
    on_root(comm_, [&] {
      const std::unique_ptr<Source> source = open(name);
      source->allow_non_finite();
      for (const Entry& entry : all_entries(*source)) values(entry.row, entry.column) = entry.value;
    });
    broadcast(comm_, values);
    return values;
  }

 private:
  static std::string field(std::string name) {
    std::replace(name.begin(), name.end(), '/', '.');
    return name;
  }

  [[nodiscard]] bool holds(const std::string& name, Variable::Kind kind) const {
    const auto found = kinds_.find(field(name));
    return agreed(comm_, found != kinds_.end() && found->second == kind);
  }

  [[nodiscard]] std::unique_ptr<Source> open(const std::string& name) const {
    return open_matlab(path_, field(name));
  }

  MPI_Comm comm_;
  std::string path_;
  std::map<std::string, Variable::Kind> kinds_;
};

}  // namespace

std::unique_ptr<Store> open_store(MPI_Comm comm, const std::string& path) {
  Format format{};
  on_root(comm, [&] { format = format_of(path); });
  broadcast(comm, format);
  if (format == Format::matlab) return std::make_unique<MatlabStore>(comm, path);
  if (format == Format::hdf5) return std::make_unique<Hdf5Store>(comm, path);
  throw InputError(path + ": not a solution file: it is neither HDF5 nor a .mat file");
}

void refuse_as_damaged(const std::string& path, const std::string& cause) {
  throw InputError(path + ": the solution file is damaged: " + cause);
}

}  // namespace ldlcare::io
