// The outlines of a mask, along the borders of its pixels.
//
// Each stretch of ones within a column has two level *sides*, one pixel long: its top, which an
// outline follows to the right, and its bottom, which it follows to the left. On the line between
// two columns, the ends of their sides pair up from the top down, and so link the sides into rings.

#include "Edges.h"

namespace fillz::io {
namespace {

/// Tops have even numbers, and each is followed by its bottom.
struct Side {
  int64_t x, y;
  size_t next = 0, previous = 0;
};
using Sides = std::vector<Side>;

bool isTop(size_t side) { return side % 2 == 0; }

void link(Sides &sides, size_t from, size_t to) {
  sides[from].next = to;
  sides[to].previous = from;
}

/// Links the sides from `left` to `middle` with those of the next column, from there to `end`.
void linkColumns(Sides &sides, size_t left, size_t middle, size_t end) {
  size_t right = middle;
  // A bottom goes before a top in the same row, which keeps apart pixels that share only a corner.
  auto order = [&](size_t side) { return std::pair(sides[side].y, isTop(side)); };
  auto take = [&] {
    return right == end || (left < middle && order(left) <= order(right)) ? left++ : right++;
  };
  while (left < middle || right < end) {
    size_t upper = take(), lower = take();
    if (isTop(upper) == (upper < middle))
      link(sides, upper, lower);
    else
      link(sides, lower, upper);
  }
}

void linkRings(Sides &sides) {
  Pacer pacer;
  for (size_t before = 0, begin = 0, end = 0; before < sides.size(); pacer.step()) {
    bool touches =
        before == begin || (begin < sides.size() && sides[begin].x == sides[before].x + 1);
    while (touches && end < sides.size() && sides[end].x == sides[begin].x)
      ++end;
    linkColumns(sides, before, begin, end);
    before = std::exchange(begin, end);
  }
}

/// Where a stretch has its top in one ring and its bottom in another, one of them is a hole. A cut
/// down the left of the stretch makes them one ring.
void joinHoles(Sides &sides) {
  std::vector<size_t> parents(sides.size(), SIZE_MAX);
  Pacer pacer;
  for (size_t first = 0; first < sides.size(); ++first)
    for (size_t side = first; parents[side] == SIZE_MAX; side = sides[side].next, pacer.step())
      parents[side] = first;
  auto ringOf = [&](size_t side) {
    while (parents[side] != side)
      side = parents[side] = parents[parents[side]];
    return side;
  };
  for (size_t top = 0; top < sides.size(); top += 2, pacer.step()) {
    auto [outer, inner] = std::minmax({ringOf(top), ringOf(top + 1)});
    if (outer == inner)
      continue;
    parents[inner] = outer;
    link(sides, sides[top].previous, sides[top + 1].next);
    link(sides, top + 1, top);
  }
}

} // namespace

std::vector<std::vector<int64_t>> MaskList::toPolygons(size_t mask) const {
  Sides sides;
  forEachStretch(edges(mask), size(mask).height, [&](int64_t x, int64_t top, int64_t bottom) {
    sides.insert(sides.end(), {{x, top}, {x, bottom}});
  });
  linkRings(sides);
  joinHoles(sides);

  std::vector<std::vector<int64_t>> polygons;
  std::vector<bool> isDone(sides.size());
  Pacer pacer;
  for (size_t first = 0; first < sides.size(); ++first) {
    if (isDone[first])
      continue;
    std::vector<int64_t> &corners = polygons.emplace_back();
    for (size_t number = first; !isDone[number]; number = sides[number].next, pacer.step()) {
      isDone[number] = true;
      const Side &side = sides[number];
      auto goesOn = [&](size_t other) {
        return sides[other].y == side.y && isTop(other) == isTop(number);
      };
      if (!goesOn(side.previous))
        corners.insert(corners.end(), {side.x + !isTop(number), side.y});
      if (!goesOn(side.next))
        corners.insert(corners.end(), {side.x + isTop(number), side.y});
    }
  }
  return polygons;
}

} // namespace fillz::io
