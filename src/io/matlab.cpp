#include "io/matlab.hpp"

#include <matio.h>

#include <algorithm>
#include <utility>

#include "io/formats/bytes.hpp"
#include "io/formats/lines.hpp"
#include "io/formats/mat_elements.hpp"
#include "io/hdf5.hpp"
#include "io/size_limits.hpp"
#include "ldlcare/errors.hpp"

namespace ldlcare::io {
namespace {

using Variable = std::unique_ptr<matvar_t, void (*)(matvar_t*)>;

/// matio reports faults only to its log, and may still return a variable.
std::string& matio_complaint() {
  thread_local std::string complaint;
  return complaint;
}

void keep_complaint(int level, char* message) {  // NOLINT(readability-non-const-parameter)
  const bool is_fault =
      (level & (MATIO_LOG_LEVEL_ERROR | MATIO_LOG_LEVEL_CRITICAL | MATIO_LOG_LEVEL_WARNING)) != 0;
  if (is_fault && matio_complaint().empty()) matio_complaint() = message;
}

/// Version 7.3 is HDF5, with MATLAB's own data in groups such as #refs#.
std::size_t variables_in_hdf5(const std::string& path) {
  const std::vector<std::string> names = hdf5::Reader(MPI_COMM_SELF, path).names();
  return std::count_if(names.begin(), names.end(), [](const std::string& name) { return name[0] != '#'; });
}

class MatFile {
 public:
  explicit MatFile(const std::string& path) : path_(path), file_(nullptr, Mat_Close) {
    Mat_LogInitFunc("ldlcare", keep_complaint);
    matio_complaint().clear();
    file_.reset(Mat_Open(path.c_str(), MAT_ACC_RDONLY));
    if (!file_) refuse();
    if (Mat_GetVersion(file_.get()) == MAT_FT_MAT5) elements_ = mat_elements(path);
    variables_ = Mat_GetVersion(file_.get()) == MAT_FT_MAT73 ? variables_in_hdf5(path) : elements_.size();
  }

  /// The description of the next variable, without its values.
  Variable next() {
    ++position_;
    return {Mat_VarReadNextInfo(file_.get()), Mat_VarFree};
  }

  /// An upper bound on the bytes of the last variable.
  [[nodiscard]] std::int64_t bytes_of_last() const {
    if (position_ <= elements_.size()) return unpacked_bytes(path_, elements_[position_ - 1]);
    return Bytes(path_).capacity() * (Mat_GetVersion(file_.get()) == MAT_FT_MAT4 ? 1 : max_compression);
  }

  /// A variable that matio cannot describe ends its list, and would hide those after it.
  void require_all_seen() const {
    if (position_ <= variables_) refuse();
    if (Mat_GetVersion(file_.get()) == MAT_FT_MAT4 && !matio_complaint().empty()) refuse();
  }

  void read_values(matvar_t& variable) {
    matio_complaint().clear();
    if (Mat_VarReadDataAll(file_.get(), &variable) != 0 || !matio_complaint().empty()) refuse();
  }

  [[noreturn]] void refuse() const {
    const std::string& complaint = matio_complaint();
    throw InputError(path_ + ": the .mat file is damaged or cut short" +
                     (complaint.empty() ? "" : "; matio says " + in_quotes(complaint)));
  }

 private:
  std::string path_;
  std::unique_ptr<mat_t, int (*)(mat_t*)> file_;
  std::vector<MatElement> elements_;
  std::size_t variables_ = 0;
  std::size_t position_ = 0;
};

using ValueAt = double (*)(const void*, std::int64_t);

template <class T>
double value_at(const void* values, std::int64_t k) {
  return static_cast<double>(static_cast<const T*>(values)[k]);
}

ValueAt value_reader(matio_types type) {
  for (const auto& [known, reader] :
       std::initializer_list<std::pair<matio_types, ValueAt>>{{MAT_T_DOUBLE, value_at<double>},
                                                              {MAT_T_SINGLE, value_at<float>},
                                                              {MAT_T_INT8, value_at<std::int8_t>},
                                                              {MAT_T_UINT8, value_at<std::uint8_t>},
                                                              {MAT_T_INT16, value_at<std::int16_t>},
                                                              {MAT_T_UINT16, value_at<std::uint16_t>},
                                                              {MAT_T_INT32, value_at<std::int32_t>},
                                                              {MAT_T_UINT32, value_at<std::uint32_t>},
                                                              {MAT_T_INT64, value_at<std::int64_t>},
                                                              {MAT_T_UINT64, value_at<std::uint64_t>}}) {
    if (known == type) return reader;
  }
  return nullptr;
}

class MatlabMatrix : public Source {
 public:
  MatlabMatrix(const std::string& path, const std::string& name) : origin_(path + ":" + name) {
    MatFile file(path);
    do {
      variable_ = file.next();
      if (!variable_) file.refuse();
    } while (variable_->name == nullptr || variable_->name != name);
    find_extent();
    const std::int64_t bytes = file.bytes_of_last();
    if ((extent_.sparse ? extent_.columns : extent_.entries) > bytes) {
      fail("the header promises a " + shape_text(extent_) + " matrix, but the file is too short for it");
    }
    if (extent_.entries == 0) return;
    require_memory(origin_, extent_,
                   8 * static_cast<double>(extent_.sparse ? extent_.columns : extent_.entries));
    file.read_values(*variable_);
    values_ = variable_->data;
    if (values_ == nullptr) file.refuse();
    if (extent_.sparse) take_sparse_arrays();
    value_at_ = value_reader(variable_->data_type);
    if (extent_.entries > 0 && (value_at_ == nullptr || values_ == nullptr)) file.refuse();
  }

  [[nodiscard]] Extent extent() const override { return extent_; }

  void read(std::vector<Entry>& batch) override {
    for (; count_ < extent_.entries && batch.size() < batch_size; ++count_) {
      while (count_ >= end_of_column()) ++column_;
      const std::int64_t row = sparse_ != nullptr ? sparse_->ir[count_] : count_ - column_ * extent_.rows;
      add_checked_entry(batch, origin_, extent_, row, column_, value_at_(values_, count_));
    }
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const { throw InputError(origin_ + ": " + cause); }

  void find_extent() {
    const matio_classes kind = variable_->class_type;
    if (kind == MAT_C_EMPTY) return;
    if (kind < MAT_C_SPARSE || kind > MAT_C_UINT64)
      fail("this is text, a cell array, a struct or an object, not a numeric matrix");
    if (variable_->isComplex != 0) fail("the values are complex, but the matrices must be real");
    if (variable_->rank != 2)
      fail("this is an array of " + std::to_string(variable_->rank) + " dimensions, not a matrix");
    extent_ = {static_cast<std::int64_t>(variable_->dims[0]), static_cast<std::int64_t>(variable_->dims[1])};
    require_dimensions(origin_, extent_);
    extent_.entries = extent_.rows * extent_.columns;
    extent_.sparse = kind == MAT_C_SPARSE;
  }

  void take_sparse_arrays() {
    sparse_ = static_cast<const mat_sparse_t*>(variable_->data);
    const auto* starts = sparse_->jc;
    if (starts == nullptr || sparse_->njc != extent_.columns + 1 || starts[0] != 0 ||
        !std::is_sorted(starts, starts + sparse_->njc) ||
        starts[extent_.columns] > std::min(sparse_->nir, sparse_->ndata)) {
      fail("the column pointers of this sparse matrix are damaged");
    }
    extent_.entries = starts[extent_.columns];
    values_ = sparse_->ir != nullptr ? sparse_->data : nullptr;
  }

  [[nodiscard]] std::int64_t end_of_column() const {
    return sparse_ != nullptr ? sparse_->jc[column_ + 1] : (column_ + 1) * extent_.rows;
  }

  std::string origin_;
  Variable variable_{nullptr, Mat_VarFree};
  Extent extent_;
  const mat_sparse_t* sparse_ = nullptr;
  const void* values_ = nullptr;
  ValueAt value_at_ = nullptr;
  std::int64_t count_ = 0;
  std::int64_t column_ = 0;
};

}  // namespace

std::vector<std::string> matlab_variables(const std::string& path) {
  MatFile file(path);
  std::vector<std::string> names;
  while (const Variable variable = file.next()) {
    if (variable->name != nullptr && *variable->name != '\0') names.emplace_back(variable->name);
  }
  file.require_all_seen();
  return names;
}

std::unique_ptr<Source> open_matlab(const std::string& path, const std::string& variable) {
  return std::make_unique<MatlabMatrix>(path, variable);
}

}  // namespace ldlcare::io
