#include "io/solution/xdmf.hpp"

#include <filesystem>
#include <fstream>
#include <vector>

#include "io/atomic_file.hpp"
#include "io/solution/format.hpp"
#include "petsc/collective.hpp"

namespace ldlcare {
namespace {

std::string xml_escaped(const std::string& text) {
  std::string escaped;
  for (const char letter : text) {
    const bool special = letter == '&' || letter == '<' || letter == '>';
    escaped += special ? "&#" + std::to_string(letter) + ";" : std::string(1, letter);
  }
  return escaped;
}

std::string field_name(const std::string& name, Index column) {
  return name + "_" + std::to_string(column + 1);
}

void write_mesh_data(hdf5::Writer& file, const TriangleMesh& mesh, const std::string& name,
                     const Tall& fields) {
  const Rows& rows = fields.rows();
  const std::vector<std::int64_t> triangles(mesh.triangles.begin(), mesh.triangles.end());
  file.write("nodes", {rows.global, 2}, own_slab(rows), mesh.coordinates.data());
  file.write("triangles", {mesh.all_triangles, 3}, {mesh.first_triangle, std::ssize(triangles) / 3},
             triangles.data());
  for (Index k = 0; k < fields.cols(); ++k)
    file.write(field_name(name, k), {rows.global}, own_slab(rows), fields.local().data() + k * rows.local);
  file.close();
}

void describe_mesh(std::ostream& xml, const std::string& data, const TriangleMesh& mesh,
                   const std::string& name, const Tall& fields) {
  const std::string nodes = std::to_string(fields.rows().global);
  const std::string triangles = std::to_string(mesh.all_triangles);
  const auto item = [&](const std::string& sizes, const std::string& type, const std::string& dataset) {
    return "<DataItem Format='HDF' Precision='8' NumberType='" + type + "' Dimensions='" + sizes + "'>" +
           xml_escaped(data) + ":/" + dataset + "</DataItem>";
  };
  xml << "<?xml version='1.0'?>\n<Xdmf Version='3.0'><Domain><Grid Name='mesh' GridType='Uniform'>\n"
      << "<Topology TopologyType='Triangle' NumberOfElements='" << triangles << "'>"
      << item(triangles + " 3", "Int", "triangles") << "</Topology>\n"
      << "<Geometry GeometryType='XY'>" << item(nodes + " 2", "Float", "nodes") << "</Geometry>\n";
  for (Index k = 0; k < fields.cols(); ++k)
    xml << "<Attribute Name='" << field_name(name, k) << "' AttributeType='Scalar' Center='Node'>"
        << item(nodes, "Float", field_name(name, k)) << "</Attribute>\n";
  xml << "</Grid></Domain></Xdmf>\n";
}

}  // namespace

void write_xdmf(const std::string& path, const TriangleMesh& mesh, const std::string& name,
                const Tall& fields) {
  MPI_Comm comm = fields.comm();
  const std::filesystem::path data_path = std::filesystem::path(path).replace_extension(".mesh.h5");
  AtomicFile data(comm, data_path);
  AtomicFile description(comm, path);
  hdf5::Writer file(comm, data.temporary(), data_path);
  write_mesh_data(file, mesh, name, fields);
  on_root(comm, [&] {
    std::ofstream xml(description.temporary());
    describe_mesh(xml, data_path.filename(), mesh, name, fields);
    xml.close();
    if (!xml) throw ResourceError("cannot write " + path + ": the disk is full or failed");
  });
  data.commit();
  description.commit();
}

}  // namespace ldlcare
