#include "io/matlab/mat_file.hpp"

#include <algorithm>

#include "io/bytes.hpp"
#include "io/hdf5/hdf5.hpp"
#include "io/problem/size_limits.hpp"
#include "io/text/letters.hpp"
#include "ldlcare/errors.hpp"

namespace ldlcare::io {
namespace {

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

void require_real_matrix(const matvar_t& variable, const std::string& origin) {
  if (variable.class_type < MAT_C_SPARSE || variable.class_type > MAT_C_UINT64) {
    throw InputError(origin + ": this is text, a cell array, a struct or an object, not a numeric matrix");
  }
  if (variable.isComplex != 0)
    throw InputError(origin + ": the values are complex, but the matrices must be real");
  if (variable.rank != 2) {
    throw InputError(origin + ": this is an array of " + std::to_string(variable.rank) +
                     " dimensions, not a matrix");
  }
  require_dimensions(origin, extent_of(variable));
}

}  // namespace

Extent extent_of(const matvar_t& variable) {
  const std::size_t* sizes = variable.dims;
  return {static_cast<std::int64_t>(sizes[0]), static_cast<std::int64_t>(sizes[1]),
          static_cast<std::int64_t>(sizes[0] * sizes[1]), variable.class_type == MAT_C_SPARSE};
}

MatFile::MatFile(const std::string& path) : path_(path), file_(nullptr, Mat_Close) {
  Mat_LogInitFunc("ldlcare", keep_complaint);
  matio_complaint().clear();
  file_.reset(Mat_Open(path.c_str(), MAT_ACC_RDONLY));
  if (!file_) refuse();
  version_ = Mat_GetVersion(file_.get());
  if (version_ == MAT_FT_MAT5) elements_ = mat_elements(path);
  variables_ = version_ == MAT_FT_MAT73 ? variables_in_hdf5(path) : elements_.size();
}

MatVariable MatFile::next() {
  ++position_;
  return {Mat_VarReadNextInfo(file_.get()), Mat_VarFree};
}

std::vector<std::string> MatFile::names() {
  std::vector<std::string> found;
  while (const MatVariable variable = next()) {
    if (variable->name != nullptr && *variable->name != '\0') found.emplace_back(variable->name);
  }
  // A variable that matio cannot describe ends its list, and would hide those after it.
  if (position_ <= variables_ || (version_ == MAT_FT_MAT4 && !matio_complaint().empty())) refuse();
  return found;
}

MatVariable MatFile::read(const std::string& name) {
  MatVariable variable = next();
  while (variable && (variable->name == nullptr || variable->name != name)) variable = next();
  if (!variable) refuse();
  const std::string origin = path_ + ":" + name;
  repair_class(*variable);
  require_real_matrix(*variable, origin);
  if (extent_of(*variable).entries == 0) return variable;
  require_stored(*variable, origin);
  matio_complaint().clear();
  if (Mat_VarReadDataAll(file_.get(), variable.get()) != 0 || !matio_complaint().empty() ||
      variable->data == nullptr)
    refuse();
  require_real_matrix(*variable, origin);  // version 4 tells the size of a sparse matrix only now
  return variable;
}

void MatFile::repair_class(matvar_t& variable) const {
  // Octave marks a sparse logical matrix as a dense one.
  if (version_ == MAT_FT_MAT5 && variable.isLogical != 0 &&
      !first_array(path_, elements_.at(position_ - 1)).is_last) {
    variable.class_type = MAT_C_SPARSE;
  }
  // matio drops the last letter of a class name that h5py has written.
  if (version_ != MAT_FT_MAT73 || variable.data_type != MAT_T_UNKNOWN) return;
  const std::string kind =
      hdf5::Reader(MPI_COMM_SELF, path_).text("MATLAB_class", variable.name).value_or("");
  if (kind != "double" && kind != "single" && kind != "logical" && !kind.starts_with("int") &&
      !kind.starts_with("uint"))
    return;
  if (variable.class_type == MAT_C_EMPTY) variable.class_type = MAT_C_DOUBLE;
  variable.data_type = MAT_T_DOUBLE;
}

void MatFile::require_stored(const matvar_t& variable, const std::string& origin) const {
  const Extent extent = extent_of(variable);
  const std::int64_t claimed = extent.sparse ? extent.columns : extent.entries;
  bool fits = claimed <= Bytes(path_).capacity() * (version_ == MAT_FT_MAT4 ? 1 : max_compression);
  if (fits && version_ == MAT_FT_MAT5) {
    const MatArray array = first_array(path_, elements_.at(position_ - 1));
    fits = extent.sparse || array.values == extent.entries;
  }
  if (!fits)
    throw InputError(origin + ": the header promises a " + shape_text(extent) +
                     " matrix, which the file does not hold");
  require_memory(origin, extent, 8 * static_cast<double>(claimed));
}

void MatFile::refuse() const {
  const std::string& complaint = matio_complaint();
  throw InputError(path_ + ": the .mat file is damaged or cut short" +
                   (complaint.empty() ? "" : "; matio says " + in_quotes(complaint)));
}

}  // namespace ldlcare::io
