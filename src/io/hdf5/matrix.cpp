#include "io/hdf5/matrix.hpp"

#include <algorithm>
#include <cmath>

#include "io/hdf5/hdf5.hpp"
#include "io/text/letters.hpp"
#include "ldlcare/errors.hpp"

namespace ldlcare::io {
namespace {

using hdf5::Kind;

Slab slab_of(Share share, std::int64_t size) {
  const std::int64_t each = size / share.parts;
  const std::int64_t rest = size % share.parts;
  return {share.part * each + std::min<std::int64_t>(share.part, rest), each + (share.part < rest ? 1 : 0)};
}

class Hdf5Matrix : public Source {
 public:
  [[nodiscard]] Extent extent() const override { return extent_; }

 protected:
  Hdf5Matrix(const std::string& path, std::string name, std::string origin)
      : file_(MPI_COMM_SELF, path), name_(std::move(name)), origin_(std::move(origin)) {}

  [[noreturn]] void fail(const std::string& cause) const { throw InputError(origin_ + ": " + cause); }

  void require_numbers(const std::string& dataset) const {
    const Kind kind = file_.kind(dataset);
    if (kind != Kind::integers && kind != Kind::reals && kind != Kind::complex_numbers)
      fail("the dataset " + dataset + " does not hold numbers");
  }

  hdf5::Reader file_;
  std::string name_;
  std::string origin_;
  Extent extent_;
};

class DenseDataset : public Hdf5Matrix {
 public:
  /// MATLAB stores the transpose.
  DenseDataset(const std::string& path, const std::string& name, const std::string& origin, bool wide,
               Share share, bool of_matlab = false)
      : Hdf5Matrix(path, name, origin), wide_(wide), transposed_(of_matlab) {
    require_numbers(name);
    Shape shape = file_.shape(name);
    if (of_matlab && !file_.numbers("MATLAB_empty", name).empty()) shape = shape_of_empty();
    require_matrix(origin_, shape.size());
    axis_ = wide && shape.size() == 2 ? 1 : 0;
    while (shape.size() < 2) shape.insert(wide ? shape.begin() : shape.end(), 1);
    lines_ = shape[wide ? 1 : 0];
    line_length_ = shape[wide ? 0 : 1];
    extent_ = transposed_ ? Extent{shape[1], shape[0]} : Extent{shape[0], shape[1]};
    require_dimensions(origin_, extent_);
    extent_.entries = extent_.rows * extent_.columns;
    // What was never written reads as zeros, which is fair for a small matrix only.
    constexpr std::int64_t unwritten_entries = 100000000;
    if ((extent_.entries - unwritten_entries) / max_compression > file_.stored_bytes(name)) {
      fail("the header promises a " + shape_text(extent_) + " matrix, but the file is too short for it");
    }
    if (extent_.entries > 0) left_ = slab_of(share, lines_);
  }

  void read(std::vector<Entry>& batch) override {
    while (batch.empty() && left_.count > 0) {
      const Slab slab{left_.first, std::min(left_.count, hdf5::rows_per_block(line_length_))};
      const std::vector<double> values = file_.reals(name_, slab, axis_);
      const std::int64_t width = wide_ ? slab.count : line_length_;
      for (std::int64_t k = 0; k < std::ssize(values); ++k) {
        const std::int64_t i = k / width + (wide_ ? 0 : slab.first);
        const std::int64_t j = k % width + (wide_ ? slab.first : 0);
        add_checked_entry(batch, origin_, extent_, transposed_ ? j : i, transposed_ ? i : j, values[k]);
      }
      left_ = {left_.first + slab.count, left_.count - slab.count};
    }
  }

 private:
  /// The dataset of an empty MATLAB matrix holds its sizes.
  [[nodiscard]] Shape shape_of_empty() const {
    if (file_.shape(name_) != Shape{2}) return {0, 0};
    const Shape sizes = file_.integers(name_, {0, 2});
    return sizes[0] == 0 || sizes[1] == 0 ? Shape{sizes[1], sizes[0]} : Shape{0, 0};
  }

  bool wide_;
  bool transposed_;
  std::int64_t lines_ = 0;  ///< of the dataset, along the axis that is shared out
  std::int64_t line_length_ = 0;
  std::size_t axis_ = 0;
  Slab left_;
};

class CompressedGroup : public Hdf5Matrix {
 public:
  CompressedGroup(const std::string& path, const std::string& name, const std::string& origin, Share share,
                  bool of_matlab = false)
      : Hdf5Matrix(path, name, origin),
        indptr_(of_matlab ? "jc" : "indptr"),
        indices_(of_matlab ? "ir" : "indices") {
    if (file_.kind(name + "/type") != Kind::absent && file_.kind(name + "/value") != Kind::absent)
      fail("this is Octave's own HDF5 layout; save with -v7");
    const std::int64_t pointers = length_of(indptr_, true);
    const bool is_zero = of_matlab && file_.kind(name + "/data") == Kind::absent;
    const std::int64_t stored = is_zero ? 0 : std::min(length_of(indices_, true), length_of("data", false));
    if (of_matlab) {
      by_columns_ = true;
      set_shape({file_.numbers("MATLAB_sparse", name).at(0), static_cast<double>(pointers - 1)});
    } else {
      read_attributes();
    }
    const std::int64_t lines = by_columns_ ? extent_.columns : extent_.rows;
    if (pointers != lines + 1) {
      fail("indptr has " + std::to_string(pointers) + " entries, but a " + shape_text(extent_) +
           " matrix in " + (by_columns_ ? "CSC" : "CSR") + " form needs " + std::to_string(lines + 1));
    }
    if (const std::int64_t start = pointer(0); start != 0)
      fail("indptr starts at " + std::to_string(start) + ", but this format counts from 0");
    extent_.entries = pointer(lines);
    if (extent_.entries < 0 || extent_.entries > stored) {
      fail("indptr ends at " + std::to_string(extent_.entries) + ", but data and indices hold " +
           std::to_string(stored) + " entries");
    }
    own_ = slab_of(share, lines);
  }

  void read(std::vector<Entry>& batch) override {
    if (starts_.empty()) read_starts();
    while (batch.empty() && next_ < starts_.back()) {
      const Slab slab{next_, std::min<std::int64_t>(starts_.back() - next_, 4 * batch_size)};
      const std::vector<std::int64_t> indices = file_.integers(name_ + "/" + indices_, slab);
      const std::vector<double> values = file_.reals(name_ + "/data", slab);
      for (std::int64_t k = 0; k < slab.count; ++k, ++next_) {
        while (next_ >= starts_[line_ + 1]) ++line_;
        const std::int64_t line = own_.first + line_;
        add_checked_entry(batch, origin_, extent_, by_columns_ ? indices[k] : line,
                          by_columns_ ? line : indices[k], values[k]);
      }
    }
  }

 private:
  [[nodiscard]] std::int64_t length_of(const std::string& member, bool of_integers) const {
    const std::string dataset = name_ + "/" + member;
    if (file_.kind(dataset) == Kind::absent)
      fail("a sparse matrix needs the datasets data, indices and indptr, but " + member + " is missing");
    require_numbers(dataset);
    if (of_integers && file_.kind(dataset) != Kind::integers) fail(member + " must hold integers");
    const hdf5::Shape shape = file_.shape(dataset);
    if (shape.size() != 1) fail(member + " must have one dimension");
    if ((shape[0] - 1000000) / max_compression > file_.stored_bytes(dataset)) {
      fail(member + " claims " + std::to_string(shape[0]) + " entries, but the file is too short for them");
    }
    return shape[0];
  }

  void set_shape(const std::vector<double>& shape) {
    const auto is_size = [](double size) { return std::abs(size) < 9e18 && size == std::trunc(size); };
    if (shape.size() != 2 || !is_size(shape[0]) || !is_size(shape[1]))
      fail("a sparse matrix needs the attribute shape, of two integers");
    extent_ = {static_cast<std::int64_t>(shape[0]), static_cast<std::int64_t>(shape[1]), 0, true};
    require_dimensions(origin_, extent_);
  }

  void read_attributes() {
    set_shape(file_.numbers("shape", name_));
    // A square CSC matrix would otherwise be read as its transpose.
    for (const char* attribute : {"format", "encoding-type", "h5sparse_format"}) {
      const std::string format = lower_case(file_.text(attribute, name_).value_or("csr"));
      if (format.starts_with("csc")) {
        by_columns_ = true;
      } else if (!format.starts_with("csr")) {
        fail("the format " + in_quotes(format) + " is neither csr nor csc");
      }
    }
  }

  [[nodiscard]] std::int64_t pointer(std::int64_t line) const {
    return file_.integers(name_ + "/" + indptr_, {line, 1})[0];
  }

  void read_starts() {
    starts_ = file_.integers(name_ + "/" + indptr_, {own_.first, own_.count + 1});
    if (starts_[0] < 0 || starts_.back() > extent_.entries ||
        !std::is_sorted(starts_.begin(), starts_.end())) {
      fail("indptr must not decrease");
    }
    next_ = starts_[0];
  }

  std::string indptr_;
  std::string indices_;
  bool by_columns_ = false;
  Slab own_;  ///< of the lines, which are rows, or columns in CSC form
  std::vector<std::int64_t> starts_;
  std::int64_t line_ = 0;
  std::int64_t next_ = 0;
};

}  // namespace

std::unique_ptr<Source> open_hdf5_matrix(const std::string& path, const std::string& name, bool wide,
                                         Share share) {
  const std::string origin = path + ":" + name;
  if (hdf5::Reader(MPI_COMM_SELF, path).kind(name) == Kind::group)
    return std::make_unique<CompressedGroup>(path, name, origin, share);
  return std::make_unique<DenseDataset>(path, name, origin, wide, share);
}

std::unique_ptr<Source> open_mat73_matrix(const std::string& path, const std::string& variable) {
  const std::string origin = path + ":" + variable;
  std::string name = variable;
  std::replace(name.begin(), name.end(), '.', '/');
  const hdf5::Reader file(MPI_COMM_SELF, path);
  if (file.kind(name) == Kind::group && !file.numbers("MATLAB_sparse", name).empty())
    return std::make_unique<CompressedGroup>(path, name, origin, Share{}, true);
  return std::make_unique<DenseDataset>(path, name, origin, false, Share{}, true);
}

}  // namespace ldlcare::io
