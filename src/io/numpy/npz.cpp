#include "io/numpy/npz.hpp"

#include <zip.h>

#include <algorithm>
#include <cmath>

#include "io/arrays/layouts.hpp"
#include "io/bytes.hpp"
#include "io/numpy/npy.hpp"
#include "io/text/letters.hpp"
#include "ldlcare/errors.hpp"

namespace ldlcare::io {
namespace {

constexpr std::string_view member_ending = ".npy";

class ZipMember : public Stream {
 public:
  ZipMember(const std::string& origin, std::shared_ptr<zip_t> archive, const std::string& name,
            std::int64_t file_bytes)
      : Stream(origin), archive_(std::move(archive)), file_(nullptr, zip_fclose) {
    zip_stat_t facts{};
    if (zip_stat(archive_.get(), name.c_str(), 0, &facts) != 0) fail("the archive has no such array");
    if (facts.comp_method != ZIP_CM_STORE && facts.comp_method != ZIP_CM_DEFLATE)
      fail("the array is packed in a way that NumPy does not use; save it with numpy.savez_compressed");
    const std::uint64_t ratio = facts.comp_method == ZIP_CM_STORE ? 1 : max_compression;
    if (facts.size > ratio * std::min<std::uint64_t>(facts.comp_size, file_bytes))
      fail("the array claims " + std::to_string(facts.size) + " bytes, more than the archive can hold");
    size_ = static_cast<std::int64_t>(facts.size);
    file_.reset(zip_fopen(archive_.get(), name.c_str(), 0));
    if (!file_) fail(std::string("cannot unpack the array: ") + zip_strerror(archive_.get()));
  }

  [[nodiscard]] std::int64_t capacity() const override { return size_; }

 private:
  std::size_t read(char* target, std::size_t count) override {
    const zip_int64_t received = zip_fread(file_.get(), target, count);
    if (received < 0) fail(std::string("the archive is damaged: ") + zip_file_strerror(file_.get()));
    if (position() + received > size_) fail("the archive is damaged: the array is larger than it claims");
    return received;
  }

  std::shared_ptr<zip_t> archive_;
  std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file_;
  std::int64_t size_ = 0;
};

class Archive {
 public:
  explicit Archive(const std::string& path) : path_(path), bytes_(Bytes(path).capacity()) {
    zip_t* opened = zip_open(path.c_str(), ZIP_RDONLY, nullptr);
    if (opened == nullptr)
      throw InputError(path + ": this zip archive (.npz, .xlsx) is damaged or cut short");
    zip_.reset(opened, zip_discard);
  }

  [[nodiscard]] std::vector<std::string> names() const {
    std::vector<std::string> found;
    for (zip_int64_t k = 0; k < zip_get_num_entries(zip_.get(), 0); ++k) {
      const char* stored = zip_get_name(zip_.get(), k, 0);
      const std::string_view name = stored != nullptr ? stored : "";
      if (name.ends_with(member_ending)) found.emplace_back(name.substr(0, name.rfind('.')));
    }
    return found;
  }

  [[nodiscard]] Npy array(const std::string& name) const {
    const std::string origin = path_ + ":" + printable(name);
    return {std::make_unique<ZipMember>(origin, zip_, name + std::string(member_ending), bytes_), origin};
  }

  [[nodiscard]] ArrayPointer numbers(const std::string& name) const { return array(name).numbers(); }

 private:
  std::string path_;
  std::int64_t bytes_;
  std::shared_ptr<zip_t> zip_;
};

StoredMatrix sized_matrix(const std::string& path, Array& shape) {
  const auto next_size = [&] {
    const double size = shape.size() == 2 ? shape.next() : -1;
    if (!(size >= 0 && size < 9e18 && size == std::trunc(size)))
      throw InputError(path + ": the shape is not that of a matrix");
    return static_cast<std::int64_t>(size);
  };
  StoredMatrix matrix{.origin = path, .rows = next_size(), .columns = next_size()};
  shape.finish();
  return matrix;
}

}  // namespace

bool is_sparse_npz(const std::string& path) {
  const std::vector<std::string> names = Archive(path).names();
  if (names.empty()) {
    throw InputError(path +
                     ": this is a zip archive or a workbook (.xlsx) without NumPy arrays; unpack it, "
                     "or save it as CSV or Matrix Market");
  }
  const auto has = [&](const char* name) { return std::count(names.begin(), names.end(), name) > 0; };
  return has("format") && has("shape") && has("data");
}

std::unique_ptr<Source> open_sparse_npz(const std::string& path) {
  const Archive archive(path);
  const std::string format = archive.array("format").word();
  if (format != "csr" && format != "csc" && format != "coo" && format != "dia" && format != "bsr") {
    throw InputError(path + ": the sparse format " + in_quotes(format) +
                     " is none of csr, csc, bsr, coo and dia; convert the matrix with .tocsr()");
  }
  StoredMatrix matrix = sized_matrix(path, *archive.numbers("shape"));
  Npy data = archive.array("data");
  const std::vector<std::int64_t> shape = data.shape();
  if (shape.size() != (format == "bsr" ? 3U : format == "dia" ? 2U : 1U) || data.by_columns())
    throw InputError(path + ": the values are not laid out as expected; convert the matrix with .tocsr()");
  matrix.values = std::move(data).numbers();
  matrix.by_columns = format == "csc";
  if (format == "dia") return diagonal_source(std::move(matrix), archive.numbers("offsets"), shape[1]);
  if (format == "bsr")
    return block_source(std::move(matrix), archive.numbers("indptr"), archive.numbers("indices"), shape[1],
                        shape[2]);
  if (format == "coo")
    return coordinate_source(std::move(matrix), archive.numbers("row"), archive.numbers("col"));
  return compressed_source(std::move(matrix), archive.numbers("indptr"), archive.numbers("indices"));
}

std::vector<Variable> npz_variables(const std::string& path) {
  const Archive archive(path);
  std::vector<Variable> variables;
  for (const std::string& name : archive.names()) {
    const Npy array = archive.array(name);
    variables.push_back(array.holds_numbers() ? Variable{name}
                                              : Variable{name, Variable::Kind::other, array.other_type()});
  }
  return variables;
}

std::unique_ptr<Source> open_npz(const std::string& path, const std::string& variable, bool vector_is_row) {
  return Archive(path).array(variable).matrix(vector_is_row);
}

}  // namespace ldlcare::io
