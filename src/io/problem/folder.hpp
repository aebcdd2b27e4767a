#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace ldlcare::io {

/// The files of a problem: those of a folder, or those that share a stem as model.A and model.B do.
class Folder {
 public:
  /// InputError if `path` is neither, or if the folder holds several models.
  explicit Folder(const std::string& path);

  /// The paths that are named after the matrix, in either letter case and in a format that we read. Failing
  /// those, the ones in a format that we do not, so that Q.xlsx is refused and not passed over.
  [[nodiscard]] std::vector<std::string> files_of(std::string_view matrix) const;

 private:
  void list();
  [[nodiscard]] std::string only_stem() const;

  std::string folder_;
  std::vector<std::string> names_;
  std::string stem_;  ///< "model.", or empty if there is no such file
  bool stem_only_ = false;
};

}  // namespace ldlcare::io
