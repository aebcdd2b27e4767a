#include "io/matlab/reader.hpp"

#include <algorithm>
#include <utility>

#include "io/matlab/mat_file.hpp"
#include "ldlcare/errors.hpp"

namespace ldlcare::io {
namespace {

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
  MatlabMatrix(const std::string& path, const std::string& name)
      : origin_(path + ":" + name),
        variable_(MatFile(path).read(name)),
        extent_(extent_of(*variable_)),
        values_(variable_->data),
        value_at_(value_reader(variable_->data_type)) {
    if (extent_.sparse && extent_.entries > 0) take_sparse_arrays();
    if (extent_.entries > 0 && (value_at_ == nullptr || values_ == nullptr)) refuse();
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
  [[noreturn]] void refuse() const { throw InputError(origin_ + ": the variable is damaged"); }

  void take_sparse_arrays() {
    sparse_ = static_cast<const mat_sparse_t*>(variable_->data);
    const auto* starts = sparse_->jc;
    if (starts == nullptr || sparse_->njc != extent_.columns + 1 || starts[0] != 0) refuse();
    extent_.entries = starts[extent_.columns];
    if (!std::is_sorted(starts, starts + sparse_->njc) ||
        extent_.entries > std::min(sparse_->nir, sparse_->ndata))
      refuse();
    values_ = sparse_->ir != nullptr ? sparse_->data : nullptr;
    // Octave stores the ones of a logical matrix as doubles, which matio takes for bytes.
    if (variable_->isLogical != 0 && sparse_->ndata == 8 * extent_.entries)
      value_at_ = [](const void*, std::int64_t) { return 1.0; };
  }

  [[nodiscard]] std::int64_t end_of_column() const {
    return sparse_ != nullptr ? sparse_->jc[column_ + 1] : (column_ + 1) * extent_.rows;
  }

  std::string origin_;
  MatVariable variable_;
  Extent extent_;
  const mat_sparse_t* sparse_ = nullptr;
  const void* values_;
  ValueAt value_at_;
  std::int64_t count_ = 0;
  std::int64_t column_ = 0;
};

}  // namespace

std::vector<std::string> matlab_variables(const std::string& path) { return MatFile(path).names(); }

std::unique_ptr<Source> open_matlab(const std::string& path, const std::string& variable) {
  return std::make_unique<MatlabMatrix>(path, variable);
}

}  // namespace ldlcare::io
