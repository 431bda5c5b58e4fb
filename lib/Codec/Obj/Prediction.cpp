#include "Obj/Prediction.h"

#include "Obj/Models.h"

#include <cmath>

namespace fillz::codec::obj {

Predictions::Predictions(const Document &document, Attribute attribute, bool withFaces)
    : table(document.tables[attribute]), stride(table.spellings.size()) {
  if (withFaces)
    linkFaces(document, attribute);
}

void Predictions::linkFaces(const Document &document, Attribute attribute) {
  links.resize(table.widths.size());
  const std::vector<uint32_t> &indices = document.indices[attribute];

  // Each edge of a triangle waits here for the triangle on its other side, unless it is displaced.
  struct Edge {
    uint32_t from = 0, to = 0, apex = 0;
  };
  std::vector<Edge> waiting(std::bit_ceil(std::min(indices.size(), 4 * links.size())));
  auto slot = [&](uint32_t from, uint32_t to) -> Edge & {
    return waiting[(4 * from + ((to * 0x9E3779B1) >> 29)) & (waiting.size() - 1)];
  };
  auto addTriangleEdge = [&](uint32_t from, uint32_t to, uint32_t apex) {
    const Edge &twin = slot(to, from);
    if (twin.from == to && twin.to == from)
      addParallelogram(std::max(apex, twin.apex), from, to, std::min(apex, twin.apex),
                       Links::TwoTriangles);
    else
      slot(from, to) = {from, to, apex};
  };

  Pacer pacer;
  forEachFace(document, attribute, [&](size_t start, size_t count) {
    pacer.step(count);
    auto corner = [&](size_t i) { return indices[start + (i < count ? i : i - count)]; };
    for (size_t i = 0; i < count; ++i) {
      addEdge(corner(i), corner(i + 1));
      if (count == 3)
        addTriangleEdge(corner(i), corner(i + 1), corner(i + 2));
      else if (count == 4)
        addParallelogram(corner(i), corner(i + 1), corner(i + 3), corner(i + 2), Links::OneFace);
    }
  });
}

void Predictions::addEdge(uint32_t a, uint32_t b) {
  auto [earlier, later] = std::minmax(a, b);
  if (earlier == later || later >= links.size())
    return;
  Links &link = links[later];
  // Whether the edge is new is too hard to predict for a branch.
  bool isNew = link.neighbourCount < link.neighbours.size();
  for (uint32_t neighbour : link.neighbours)
    isNew &= neighbour != earlier;
  uint32_t &place = link.neighbours[link.neighbourCount % link.neighbours.size()];
  place ^= (place ^ earlier) * isNew;
  link.neighbourCount += isNew;
}

void Predictions::addParallelogram(uint32_t row, uint32_t side, uint32_t otherSide,
                                   uint32_t opposite, Links::Support support) {
  if (row >= links.size() || std::max({side, otherSide, opposite}) >= row ||
      links[row].support >= support)
    return;
  links[row].sides = {side, otherSide};
  links[row].opposite = opposite;
  links[row].support = support;
}

// Every machine must guess alike. The sums are of integers, so none can fuse with a product, and
// IEEE 754 fixes the result of every other step.
Fixed Predictions::completeUnitLength(size_t row) const {
  constexpr double unit = 1 << 30;
  int64_t remainder = int64_t{1} << 60;
  for (size_t column = 0; column < 2; ++column) {
    double part = static_cast<double>(magnitudeOf(table.cells[row * stride + column])) /
                  static_cast<double>(table.spellings[column].one());
    auto scaled = static_cast<int64_t>(std::min(part, 1.0) * unit);
    remainder -= scaled * scaled;
  }
  double part = std::sqrt(static_cast<double>(std::max<int64_t>(remainder, 0))) / unit;
  auto magnitude = static_cast<Fixed>(part * static_cast<double>(table.spellings[2].one()));
  return std::min(magnitude, maxFixed);
}

} // namespace fillz::codec::obj
