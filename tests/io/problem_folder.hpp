#pragma once

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <functional>
#include <initializer_list>
#include <iterator>
#include <string>

#include "ldlcare/problem_files.hpp"
#include "petsc/collective.hpp"
#include "support/catch.hpp"
#include "support/fixtures.hpp"

namespace ldlcare::testing {

/// A temporary folder that rank 0 fills and every rank sees. All of it is collective.
class ProblemFolder {
 public:
  ProblemFolder() : path_(std::filesystem::temp_directory_path() / "ldlcare-problem-XXXXXX") {
    on_root([&] { REQUIRE(::mkdtemp(path_.data()) != nullptr); });
    broadcast(PETSC_COMM_WORLD, path_);
  }
  ProblemFolder(const ProblemFolder&) = delete;
  ProblemFolder& operator=(const ProblemFolder&) = delete;
  ~ProblemFolder() {
    std::error_code ignored;
    if (root_) std::filesystem::remove_all(path_, ignored);
  }

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] std::string operator/(const std::string& name) const { return path_ + "/" + name; }

  void on_root(const std::function<void()>& work) const {
    MPI_Barrier(PETSC_COMM_WORLD);
    if (root_) work();
    MPI_Barrier(PETSC_COMM_WORLD);
  }
  void put(const std::string& name, const std::string& bytes) const {
    on_root([&] { std::ofstream(*this / name, std::ios::binary) << bytes; });
  }
  [[nodiscard]] std::string get(const std::string& name) const {
    std::string bytes;
    on_root([&] {
      std::ifstream file(*this / name, std::ios::binary);
      bytes.assign(std::istreambuf_iterator<char>(file), {});
    });
    broadcast(PETSC_COMM_WORLD, bytes);
    return bytes;
  }

  /// The problem in the folder, or in a file of it.
  [[nodiscard]] Problem read(const std::string& name = "") const {
    return read_problem(PETSC_COMM_WORLD, *this / name);
  }
  [[nodiscard]] Problem read_as(const std::string& matrix, const std::string& name) const {
    return read_problem(PETSC_COMM_WORLD, "", {{matrix, *this / name}});
  }

 private:
  bool root_ = rank_of(PETSC_COMM_WORLD) == 0;
  std::string path_;
};

/// Whether the Mat has this shape and these values, to the last bit.
inline bool holds(Mat M, const Small& expected) {
  if (M == nullptr) return false;
  const Small found = to_small(M);
  return found.rows() == expected.rows() && found.cols() == expected.cols() && found == expected;
}

/// Checks that `work` throws an Error whose message has all the parts.
template <class Error = InputError, class Work>
void check_refusal(const Work& work, std::initializer_list<std::string> parts) {
  std::string message = "(nothing was thrown)";
  try {
    static_cast<void>(work());
  } catch (const Error& error) {
    message = error.what();
  }
  for (const std::string& part : parts) {
    CAPTURE(message, part);
    CHECK(message.find(part) != std::string::npos);
  }
}

}  // namespace ldlcare::testing
