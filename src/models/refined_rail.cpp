#include "models/refined_rail.hpp"

#include <algorithm>
#include <cmath>

namespace ldlcare::models {
namespace {

struct Arc {
  Point centre;
  double radius;
};

/// The circles on which the boundary edges with elementary tags 1 to 4 lie.
constexpr std::array<Arc, 4> rail_arcs{{{{0.22758, 0.35544}, 0.1375814070},
                                        {{0.196796, 1.03778}, 0.1067959218},
                                        {{0.3132, 1.23581}, 0.0700504473},
                                        {{0.2655, 1.5198}, 0.0801916256}}};

// Below, `segments` is the number of finest edges that make up each edge at hand.

template <class Number>
Number nodes_inside(Number segments) {
  return (segments - 1) * (segments - 2) / 2;
}

Edge reversed(const Edge& edge, PetscInt segments) {
  return {edge.first + edge.step * (segments - 2), -edge.step, edge.tags};
}

struct Halves {
  Edge head;
  Node middle;
  Edge tail;
};

Halves halve(const Triangle& triangle, int k, PetscInt segments) {
  const Edge& edge = triangle.edges[k];
  Point place = (triangle.corners[k].place + triangle.corners[(k + 1) % 3].place) / 2.0;
  if (edge.tags.elementary >= 1 && edge.tags.elementary <= static_cast<int>(rail_arcs.size())) {
    const Arc& arc = rail_arcs[edge.tags.elementary - 1];
    place = arc.centre + arc.radius * (place - arc.centre) / std::abs(place - arc.centre);
  }
  const PetscInt middle = edge.first + edge.step * (segments / 2 - 1);
  return {edge, {middle, place}, {middle + edge.step, edge.step, edge.tags}};
}

/// Four similar triangles if the shortest edge is at least √½ of the longest, ab. Otherwise the midpoint of
/// ab is joined to c and to the other two midpoints.
std::array<Triangle, 4> split(const Triangle& triangle, PetscInt segments) {
  std::array<double, 3> lengths{};
  for (int k = 0; k < 3; ++k)
    lengths[k] = std::abs(triangle.corners[k].place - triangle.corners[(k + 1) % 3].place);
  const auto longest = static_cast<int>(std::max_element(lengths.begin(), lengths.end()) - lengths.begin());
  const bool regular = *std::min_element(lengths.begin(), lengths.end()) >= std::sqrt(0.5) * lengths[longest];
  const Node& a = triangle.corners[longest];
  const Node& b = triangle.corners[(longest + 1) % 3];
  const Node& c = triangle.corners[(longest + 2) % 3];
  const Halves ab = halve(triangle, longest, segments);
  const Halves bc = halve(triangle, (longest + 1) % 3, segments);
  const Halves ca = halve(triangle, (longest + 2) % 3, segments);

  // The numbers inside go in turn to a child and to a new edge.
  const PetscInt half = segments / 2;
  const auto child = [&](PetscInt k) { return triangle.inside + k * (nodes_inside(half) + half - 1); };
  const auto edge = [&](PetscInt k) { return Edge{child(k) + nodes_inside(half), 1, {}}; };
  const auto back = [&](PetscInt k) { return reversed(edge(k), half); };
  const Triangle at_a{{a, ab.middle, ca.middle}, {ab.head, edge(0), ca.tail}, child(0)};
  const Triangle at_b{{ab.middle, b, bc.middle}, {ab.tail, bc.head, edge(2)}, child(3)};
  if (regular) {
    return {at_a, Triangle{{ca.middle, bc.middle, c}, {edge(1), bc.tail, ca.head}, child(1)},
            Triangle{{ab.middle, bc.middle, ca.middle}, {back(2), back(1), back(0)}, child(2)}, at_b};
  }
  return {at_a, Triangle{{ab.middle, c, ca.middle}, {edge(1), ca.head, back(0)}, child(1)},
          Triangle{{ab.middle, bc.middle, c}, {back(2), bc.tail, back(1)}, child(2)}, at_b};
}

bool touches(const Triangle& triangle, PetscInt segments, const Rows& rows) {
  const auto overlaps = [&](PetscInt first, PetscInt count) {
    return std::max(first, rows.first) < std::min(first + count, rows.first + rows.local);
  };
  for (int k = 0; k < 3; ++k) {
    const Edge& edge = triangle.edges[k];
    const PetscInt lowest = edge.step > 0 ? edge.first : reversed(edge, segments).first;
    if (owns(rows, triangle.corners[k].index) || overlaps(lowest, segments - 1)) return true;
  }
  return overlaps(triangle.inside, nodes_inside(segments));
}

void descend(const Triangle& triangle, PetscInt segments, const Rows& rows,
             const std::function<void(const Triangle&)>& visit) {
  if (!touches(triangle, segments, rows)) return;
  if (segments == 1) {
    visit(triangle);
    return;
  }
  for (const Triangle& child : split(triangle, segments)) descend(child, segments / 2, rows, visit);
}

}  // namespace

RefinedRail::RefinedRail(int level)
    : segments_(PetscInt{1} << level), coarse_indices_(coarse_rail().nodes.size(), -1) {
  const CoarseRail& mesh = coarse_rail();
  std::map<std::pair<int, int>, Edge> numbered;
  PetscInt next = 0;
  const auto edge_between = [&](int from, int to) {
    const std::pair<int, int> key = std::minmax(from, to);
    if (!numbered.contains(key)) {
      numbered[key] = {next, 1, mesh.boundary.contains(key) ? mesh.boundary.at(key) : EdgeTags{}};
      next += segments_ - 1;
    }
    return from < to ? numbered[key] : reversed(numbered[key], segments_);
  };
  for (const std::array<int, 3>& nodes : mesh.triangles) {
    Triangle& triangle = coarse_.emplace_back();
    for (int k = 0; k < 3; ++k) {
      if (coarse_indices_[nodes[k]] < 0) coarse_indices_[nodes[k]] = next++;
      triangle.corners[k] = {coarse_indices_[nodes[k]], mesh.nodes[nodes[k]]};
      triangle.edges[k] = edge_between(nodes[k], nodes[(k + 1) % 3]);
    }
    triangle.inside = next;
    next += nodes_inside(segments_);
  }
}

double RefinedRail::node_count(int level) {
  const CoarseRail& mesh = coarse_rail();
  const double segments = std::ldexp(1.0, level);
  const auto triangles = static_cast<double>(mesh.triangles.size());
  const double edges = (3 * triangles + static_cast<double>(mesh.boundary.size())) / 2;
  return static_cast<double>(mesh.nodes.size()) + edges * (segments - 1) + triangles * nodes_inside(segments);
}

void RefinedRail::around(const Rows& rows, const std::function<void(const Triangle&)>& visit) const {
  for (const Triangle& triangle : coarse_) descend(triangle, segments_, rows, visit);
}

}  // namespace ldlcare::models
