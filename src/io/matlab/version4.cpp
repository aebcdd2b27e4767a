#include "io/matlab/version4.hpp"

#include "io/arrays/layouts.hpp"
#include "io/bytes.hpp"
#include "io/matlab/matio.hpp"
#include "io/text/letters.hpp"
#include "ldlcare/errors.hpp"

namespace ldlcare::io {
namespace {

/// An array of a variable that matio has read.
template <class T>
class MatioArray : public Array {
 public:
  MatioArray(std::shared_ptr<matvar_t> owner, const void* values, std::int64_t size)
      : owner_(std::move(owner)), next_(static_cast<const T*>(values)), size_(values != nullptr ? size : 0) {}

  [[nodiscard]] std::int64_t size() const override { return size_; }
  double next() override { return *next_++; }

 private:
  std::shared_ptr<matvar_t> owner_;
  const T* next_;
  std::int64_t size_;
};

void require_intact(const std::string& path, bool intact = true) {
  const std::string& complaint = matio_complaint();
  if (intact && complaint.empty()) return;
  throw InputError(path + ": the .mat file is damaged or cut short" +
                   (complaint.empty() ? "" : "; matio says " + in_quotes(complaint)));
}

MatioFile open_with_matio(const std::string& path) {
  listen_to_matio();
  MatioFile file(Mat_Open(path.c_str(), MAT_ACC_RDONLY), Mat_Close);
  require_intact(path, file != nullptr);
  return file;
}

ArrayPointer mat4_values(const std::shared_ptr<matvar_t>& variable, const void* values, std::int64_t size,
                         const std::string& origin) {
  const auto array = [&](const void* part) {
    return std::make_unique<MatioArray<double>>(variable, part, size);
  };
  if (variable->isComplex == 0 || values == nullptr) return array(values);
  const auto* parts = static_cast<const mat_complex_split_t*>(values);
  return real_parts(origin, array(parts->Re), array(parts->Im));
}

}  // namespace

std::vector<Variable> mat4_variables(const std::string& path) {
  const MatioFile file = open_with_matio(path);
  std::vector<Variable> variables;
  while (const MatioVariable variable{Mat_VarReadNextInfo(file.get()), Mat_VarFree}) {
    if (variable->name == nullptr) continue;
    variables.push_back(variable->class_type == MAT_C_CHAR
                            ? Variable{variable->name, Variable::Kind::other, "text"}
                            : Variable{variable->name});
  }
  require_intact(path);
  return variables;
}

std::unique_ptr<Source> open_mat4(const std::string& path, const std::string& variable) {
  const std::string origin = path + ":" + variable;
  const MatioFile file = open_with_matio(path);
  const std::shared_ptr<matvar_t> read(Mat_VarReadInfo(file.get(), variable.c_str()), Mat_VarFree);
  require_intact(path, read && read->rank == 2);
  const auto size = [&](int axis) { return static_cast<std::int64_t>(read->dims[axis]); };
  require_dimensions(origin, {size(0), size(1)});
  require_intact(path, size(0) * size(1) <= Bytes(path).capacity());
  // A sparse matrix is stored as triplets, and shows its own size only now.
  if (size(0) * size(1) > 0)
    require_intact(path, Mat_VarReadDataAll(file.get(), read.get()) == 0 && read->data_type == MAT_T_DOUBLE);

  StoredMatrix matrix{.origin = origin, .rows = size(0), .columns = size(1), .by_columns = true};
  if (read->class_type != MAT_C_SPARSE || read->data == nullptr) {
    matrix.values = mat4_values(read, read->data, size(0) * size(1), origin);
    return dense_source(std::move(matrix));
  }
  const auto* sparse = static_cast<const mat_sparse_t*>(read->data);
  matrix.values = mat4_values(read, sparse->data, sparse->ndata, origin);
  using Indices = MatioArray<mat_uint32_t>;
  return compressed_source(std::move(matrix), std::make_unique<Indices>(read, sparse->jc, sparse->njc),
                           std::make_unique<Indices>(read, sparse->ir, sparse->nir));
}

}  // namespace ldlcare::io
