#include "models/coarse_rail.hpp"

#include <algorithm>
#include <locale>
#include <sstream>
#include <string>

#include "ldlcare/errors.hpp"

namespace ldlcare::models {
namespace {

/// Moves past the heading of a section and gives the number of its entries.
int open_section(std::istream& in, const std::string& heading) {
  std::string word;
  while (in >> word && word != heading) continue;
  int count = 0;
  in >> count;
  return count;
}

void read_element(std::istream& in, CoarseRail& mesh) {
  constexpr int gmsh_line = 1;
  int number = 0;
  int type = 0;
  int tag_count = 0;
  EdgeTags tags;
  std::array<int, 3> nodes{};
  in >> number >> type >> tag_count >> tags.physical >> tags.elementary >> nodes[0] >> nodes[1];
  if (type != gmsh_line) in >> nodes[2];
  for (int& node : nodes) --node;
  if (type == gmsh_line) {
    mesh.boundary[std::minmax(nodes[0], nodes[1])] = tags;
  } else {
    mesh.triangles.push_back(nodes);
  }
}

CoarseRail read_coarse_rail() {
  std::istringstream in(rail_mesh_text());
  in.imbue(std::locale::classic());
  CoarseRail mesh;
  for (int left = open_section(in, "$Nodes"); left > 0; --left) {
    int number = 0;
    std::array<double, 3> place{};
    in >> number >> place[0] >> place[1] >> place[2];
    mesh.nodes.emplace_back(place[0], place[1]);
  }
  for (int left = open_section(in, "$Elements"); left > 0; --left) read_element(in, mesh);
  if (!in) throw LibraryError("the library was built with a damaged meshes/rail.msh");

  const auto height = [&](const std::array<int, 3>& t) {
    return (mesh.nodes[t[0]] + mesh.nodes[t[1]] + mesh.nodes[t[2]]).imag();
  };
  std::stable_sort(mesh.triangles.begin(), mesh.triangles.end(),
                   [&](const auto& s, const auto& t) { return height(s) < height(t); });
  return mesh;
}

}  // namespace

const CoarseRail& coarse_rail() {
  static const CoarseRail mesh = read_coarse_rail();
  return mesh;
}

}  // namespace ldlcare::models
