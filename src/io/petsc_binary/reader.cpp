#include "io/petsc_binary/reader.hpp"

#include <array>
#include <bit>

#include "io/bytes.hpp"
#include "ldlcare/errors.hpp"

namespace ldlcare::io {
namespace {

constexpr std::int64_t mat_class = 1211216;
constexpr std::int64_t vec_class = 1211214;
constexpr std::int64_t dense_mark = -1;

/// Big-endian words from one place of a file on.
class Section {
 public:
  explicit Section(const std::string& path) : bytes_(path) {}

  Bytes& bytes() { return bytes_; }
  std::int64_t integer(std::size_t size) {
    const std::uint64_t bits = word(size);
    return size == 4 ? static_cast<std::int32_t>(bits) : static_cast<std::int64_t>(bits);
  }
  double real() { return std::bit_cast<double>(word(sizeof(double))); }

 private:
  std::uint64_t word(std::size_t size) {
    std::array<char, 8> raw{};
    if (bytes_.read(raw.data(), size) != size) throw InputError(bytes_.path() + ": the file is cut short");
    return unsigned_at(raw.data(), size, true);
  }

  Bytes bytes_;
};

/// A sparse Mat is its header, the lengths of its rows, its column indices and its values. We read the three
/// side by side.
class PetscBinary : public Source {
 public:
  PetscBinary(const std::string& path, bool vector_is_row)
      : path_(path), lengths_(path), columns_(path), values_(path) {
    read_header(vector_is_row);
    const auto size = static_cast<std::int64_t>(index_size_);
    const std::int64_t columns_at = header_bytes_ + (extent_.sparse ? extent_.rows * size : 0);
    const std::int64_t room = (values_.bytes().capacity() - columns_at) / (8 + (extent_.sparse ? size : 0));
    if (extent_.entries > room) {
      fail("the header promises " + std::to_string(extent_.entries) + " entries in " + shape_text(extent_) +
           ", but the file is too short for them; it is cut short, or in single precision");
    }
    columns_.bytes().seek(columns_at);
    values_.bytes().seek(columns_at + (extent_.sparse ? extent_.entries * size : 0));
  }

  [[nodiscard]] Extent extent() const override { return extent_; }

  void read(std::vector<Entry>& batch) override {
    for (; count_ < extent_.entries && batch.size() < batch_size; ++count_) {
      if (extent_.sparse) {
        while (left_in_row_ == 0) next_row();
        --left_in_row_;
        add_checked_entry(batch, path_, extent_, row_, columns_.integer(index_size_), values_.real());
      } else {
        add_checked_entry(batch, path_, extent_, count_ / extent_.columns, count_ % extent_.columns,
                          values_.real());
      }
    }
    if (batch.empty()) require_end();
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const { throw InputError(path_ + ": " + cause); }

  void read_header(bool vector_is_row) {
    std::int64_t kind = lengths_.integer(4);
    if (kind == 0) {
      index_size_ = 8;
      kind = lengths_.integer(4);
    }
    if (kind != mat_class && kind != vec_class) fail("this PETSc file holds neither a Mat nor a Vec");
    const std::int64_t first = lengths_.integer(index_size_);
    std::int64_t entries = dense_mark;
    if (kind == vec_class) {
      extent_ = vector_is_row ? Extent{1, first} : Extent{first, 1};
    } else {
      extent_ = {first, lengths_.integer(index_size_)};
      entries = lengths_.integer(index_size_);
    }
    require_dimensions(path_, extent_);
    if (entries < dense_mark) fail("the header gives a negative number of entries");
    extent_.sparse = entries != dense_mark;
    extent_.entries = extent_.sparse ? entries : extent_.rows * extent_.columns;
    header_bytes_ = static_cast<std::int64_t>(index_size_) * (kind == vec_class ? 2 : 4);
  }

  void next_row() {
    if (++row_ < extent_.rows) left_in_row_ = lengths_.integer(index_size_);
    if (row_ >= extent_.rows || left_in_row_ < 0 || left_in_row_ > extent_.entries - count_) {
      fail("the lengths of the rows do not add up to the " + std::to_string(extent_.entries) +
           " entries of the header");
    }
  }

  void require_end() {
    while (extent_.sparse && row_ + 1 < extent_.rows) next_row();
    if (!values_.bytes().read(1).empty()) {
      fail(
          "the file goes on after the matrix; it holds complex values, another precision or several objects");
    }
  }

  std::string path_;
  Section lengths_;
  Section columns_;
  Section values_;
  std::size_t index_size_ = 4;
  std::int64_t header_bytes_ = 0;
  Extent extent_;
  std::int64_t count_ = 0;
  std::int64_t row_ = -1;
  std::int64_t left_in_row_ = 0;
};

}  // namespace

std::unique_ptr<Source> open_petsc_binary(const std::string& path, bool vector_is_row) {
  return std::make_unique<PetscBinary>(path, vector_is_row);
}

}  // namespace ldlcare::io
