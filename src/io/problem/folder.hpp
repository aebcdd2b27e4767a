#pragma once

#include <string>
#include <vector>

namespace ldlcare::io {

/// The files of a problem: those of a folder, or those that share a stem as model.A and model.B do.
class Folder {
 public:
  /// InputError if `path` is neither, or if the folder holds several models.
  explicit Folder(const std::string& path);

  struct File {
    std::string matrix;  ///< the name without the stem and the ending
    std::string path;
    int tier = 0;  ///< of two files for one matrix, that of the lower tier is read
  };

  /// Those with the ending of a matrix file, or with none.
  [[nodiscard]] std::vector<File> files() const;
  /// Those of them that may become part of a problem. A gain K.csv beside A, and without M, cannot.
  [[nodiscard]] std::vector<File> problem_files() const;

 private:
  void list();
  /// That of the files such as model.A, for the letter A.
  [[nodiscard]] std::string only_stem(const std::string& letter) const;

  std::string folder_;
  std::vector<std::string> names_;
  std::string stem_;  ///< "model.", or empty if there is no such file
  bool stem_only_ = false;
};

}  // namespace ldlcare::io
