#include "io/arrays/layouts.hpp"

#include <algorithm>
#include <cmath>
#include <sstream>
#include <utility>

#include "ldlcare/errors.hpp"

namespace ldlcare::io {
namespace {

/// Reads the values in their order. A layout says where each belongs.
class ArraySource : public Source {
 public:
  [[nodiscard]] Extent extent() const override { return extent_; }

  void read(std::vector<Entry>& batch) override {
    while (batch.size() < batch_size && !done_) {
      done_ = !read_value(batch);
      if (done_) finish();
      ++count_;
    }
  }

 protected:
  ArraySource(StoredMatrix matrix, bool sparse)
      : matrix_(std::move(matrix)),
        extent_{matrix_.rows, matrix_.columns, matrix_.values->size() * (matrix_.mirror != 0 ? 2 : 1),
                sparse} {
    require_dimensions(matrix_.origin, extent_);
    if (matrix_.mirror != 0 && extent_.rows != extent_.columns)
      fail("a symmetric or skew-symmetric matrix must be square, not " + shape_text(extent_));
  }

  /// False if there is none left.
  virtual bool read_value(std::vector<Entry>& batch) = 0;
  virtual void finish() { matrix_.values->finish(); }

  [[noreturn]] void fail(const std::string& cause) const { throw InputError(matrix_.origin + ": " + cause); }

  /// The next index of the array, counted from 0, for an axis of that size.
  std::int64_t next_index(Array& indices, std::int64_t size) const {
    const double stored = indices.next();
    const double index = stored - matrix_.first_index;
    if (index >= 0 && index < static_cast<double>(size) && index == std::trunc(index))
      return static_cast<std::int64_t>(index);
    std::ostringstream cause;
    cause.precision(17);
    cause << "the index " << stored << " is outside the " << shape_text(extent_)
          << " matrix; this format counts from " << matrix_.first_index;
    fail(cause.str());
  }

  void add(std::vector<Entry>& batch, std::int64_t i, std::int64_t j) {
    const double value = matrix_.values->next();
    add_checked_entry(batch, matrix_.origin, extent_, i, j, value);
    if (matrix_.mirror == 0 || value == 0) return;
    if (i == j && matrix_.mirror < 0) fail("a skew-symmetric matrix cannot have an entry on its diagonal");
    if (i == j) return;
    (i > j ? saw_lower_ : saw_upper_) = true;
    if (saw_lower_ && saw_upper_) fail("the header says symmetric, but both triangles hold entries");
    add_entry(batch, j, i, matrix_.mirror * value);
  }

  /// A line is a row or a column, as the file has it.
  [[nodiscard]] std::int64_t lines() const { return matrix_.by_columns ? extent_.columns : extent_.rows; }
  [[nodiscard]] std::int64_t line_length() const {
    return matrix_.by_columns ? extent_.rows : extent_.columns;
  }
  void add_to_line(std::vector<Entry>& batch, std::int64_t line, std::int64_t place) {
    add(batch, matrix_.by_columns ? place : line, matrix_.by_columns ? line : place);
  }

  StoredMatrix matrix_;
  Extent extent_;
  std::int64_t count_ = 0;  ///< of the values read

 private:
  bool done_ = false;
  bool saw_lower_ = false;
  bool saw_upper_ = false;
};

class DenseArrays : public ArraySource {
 public:
  explicit DenseArrays(StoredMatrix matrix) : ArraySource(std::move(matrix), false) {
    if (extent_.entries != extent_.rows * extent_.columns)
      fail("the header promises a " + shape_text(extent_) + " matrix, which the file does not hold");
  }

 private:
  bool read_value(std::vector<Entry>& batch) override {
    if (count_ == extent_.entries) return false;
    add_to_line(batch, count_ / line_length(), count_ % line_length());
    return true;
  }
};

class CompressedArrays : public ArraySource {
 public:
  /// Each index stands for a block, of so many lines and so many places in each.
  CompressedArrays(StoredMatrix matrix, ArrayPointer starts, ArrayPointer indices, std::int64_t height = 1,
                   std::int64_t width = 1)
      : ArraySource(std::move(matrix), true),
        starts_(std::move(starts)),
        indices_(std::move(indices)),
        height_(height),
        width_(width) {
    if (height < 1 || width < 1 || lines() % height != 0 || line_length() % width != 0)
      fail("the blocks do not tile the " + shape_text(extent_) + " matrix");
    if (starts_->size() != lines() / height + 1) {
      fail("there are " + std::to_string(starts_->size()) + " pointers, but a " + shape_text(extent_) +
           " matrix needs " + std::to_string(lines() / height + 1));
    }
    if (starts_->next() != matrix_.first_index)
      fail("the pointers must start at " + std::to_string(matrix_.first_index));
  }

 private:
  bool read_value(std::vector<Entry>& batch) override {
    const std::int64_t area = height_ * width_;
    while (count_ == end_of_line_ * area) {
      if (++line_ == lines() / height_) return false;
      const double end = starts_->next() - matrix_.first_index;
      const auto stored = static_cast<double>(std::min(indices_->size(), matrix_.values->size() / area));
      if (!(end >= static_cast<double>(end_of_line_) && end <= stored && end == std::trunc(end)))
        fail("the pointers decrease, or point beyond the entries that the file holds");
      end_of_line_ = static_cast<std::int64_t>(end);
    }
    const std::int64_t place = area == 1 ? 0 : count_ % area;
    if (place == 0) block_ = next_index(*indices_, line_length() / width_);
    add_to_line(batch, line_ * height_ + place / width_, block_ * width_ + place % width_);
    return true;
  }

  void finish() override {
    starts_->finish();
    indices_->finish();
    ArraySource::finish();
  }

  ArrayPointer starts_;
  ArrayPointer indices_;
  std::int64_t height_;
  std::int64_t width_;
  std::int64_t block_ = 0;
  std::int64_t line_ = -1;
  std::int64_t end_of_line_ = 0;
};

class CoordinateArrays : public ArraySource {
 public:
  CoordinateArrays(StoredMatrix matrix, ArrayPointer rows, ArrayPointer columns)
      : ArraySource(std::move(matrix), true), rows_(std::move(rows)), columns_(std::move(columns)) {
    if (rows_->size() != matrix_.values->size() || columns_->size() != rows_->size())
      fail("the rows, the columns and the values differ in number");
  }

 private:
  bool read_value(std::vector<Entry>& batch) override {
    if (count_ == rows_->size()) return false;
    const std::int64_t row = next_index(*rows_, extent_.rows);
    add(batch, row, next_index(*columns_, extent_.columns));
    return true;
  }

  void finish() override {
    rows_->finish();
    columns_->finish();
    ArraySource::finish();
  }

  ArrayPointer rows_;
  ArrayPointer columns_;
};

class DiagonalArrays : public ArraySource {
 public:
  DiagonalArrays(StoredMatrix matrix, ArrayPointer offsets, std::int64_t length)
      : ArraySource(std::move(matrix), true), offsets_(std::move(offsets)), length_(length) {
    if (extent_.entries > 0 &&
        (length <= 0 || extent_.entries % length != 0 || extent_.entries / length != offsets_->size()))
      fail("the diagonals and their offsets differ in number");
  }

 private:
  bool read_value(std::vector<Entry>& batch) override {
    if (count_ == extent_.entries) return false;
    const std::int64_t column = count_ % length_;
    if (column == 0) offset_ = offsets_->next();
    const double row = static_cast<double>(column) - offset_;
    if (row >= 0 && row < static_cast<double>(extent_.rows) && column < extent_.columns) {
      add(batch, static_cast<std::int64_t>(row), column);
    } else {
      matrix_.values->next();  // padding
    }
    return true;
  }

  void finish() override {
    offsets_->finish();
    ArraySource::finish();
  }

  ArrayPointer offsets_;
  std::int64_t length_;
  double offset_ = 0;
};

}  // namespace

std::unique_ptr<Source> dense_source(StoredMatrix matrix) {
  return std::make_unique<DenseArrays>(std::move(matrix));
}

std::unique_ptr<Source> compressed_source(StoredMatrix matrix, ArrayPointer starts, ArrayPointer indices) {
  return std::make_unique<CompressedArrays>(std::move(matrix), std::move(starts), std::move(indices));
}

std::unique_ptr<Source> block_source(StoredMatrix matrix, ArrayPointer starts, ArrayPointer indices,
                                     std::int64_t block_rows, std::int64_t block_columns) {
  return std::make_unique<CompressedArrays>(std::move(matrix), std::move(starts), std::move(indices),
                                            block_rows, block_columns);
}

std::unique_ptr<Source> coordinate_source(StoredMatrix matrix, ArrayPointer rows, ArrayPointer columns) {
  return std::make_unique<CoordinateArrays>(std::move(matrix), std::move(rows), std::move(columns));
}

std::unique_ptr<Source> diagonal_source(StoredMatrix matrix, ArrayPointer offsets, std::int64_t length) {
  return std::make_unique<DiagonalArrays>(std::move(matrix), std::move(offsets), length);
}

}  // namespace ldlcare::io
