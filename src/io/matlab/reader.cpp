#include "io/matlab/reader.hpp"

#include "io/bytes.hpp"
#include "io/hdf5/matrix.hpp"
#include "io/hdf5/variables.hpp"
#include "io/matlab/version4.hpp"
#include "io/matlab/version5.hpp"
#include "io/text/letters.hpp"

namespace ldlcare::io {
namespace {

enum class MatVersion { v4, v5, v73 };

MatVersion mat_version(const std::string& path) {
  using namespace std::string_view_literals;
  const std::string header = Bytes(path).read(128);
  if (header.ends_with("\0\1IM"sv) || header.ends_with("\1\0MI"sv)) return MatVersion::v5;
  return header.ends_with("\0\2IM"sv) || header.ends_with("\2\0MI"sv) ? MatVersion::v73 : MatVersion::v4;
}

}  // namespace

std::vector<Variable> matlab_variables(const std::string& path) {
  const MatVersion version = mat_version(path);
  if (version == MatVersion::v73) return mat73_variables(path);
  return version == MatVersion::v5 ? mat5_variables(path) : mat4_variables(path);
}

std::unique_ptr<Source> open_matlab(const std::string& path, const std::string& variable) {
  const MatVersion version = mat_version(path);
  if (version == MatVersion::v73) return open_mat73_matrix(path, variable);
  return version == MatVersion::v5 ? open_mat5(path, variable) : open_mat4(path, variable);
}

std::string how_to_save(const Variable& object) {
  if (object.kind != Variable::Kind::object) return "";
  const std::string call = "(" + printable(object.name) + "); save matrices.mat ";
  if (object.type == "mechss")
    return "[mass,damping,stiffness,B,C,Cv,D] = mechssdata" + call + "mass damping stiffness B C Cv D";
  if (object.type == "sparss") return "[A,B,C,D,E,Ts] = sparssdata" + call + "A B C D E Ts";
  if (object.type != "ss" && object.type != "tf" && object.type != "zpk" && object.type != "idss") return "";
  return "[A,B,C,D,E,Ts] = dssdata" + call + "A B C D E Ts -v7";
}

}  // namespace ldlcare::io
