// Polygons, drawn to the same pixels as by pycocotools.
//
// That library rounds the corners to a grid five times as fine as the pixels, and steps along each
// side on that grid. Wherever a step passes the middle of a column, the mask changes its value
// from the nearest row on. Here each such step is computed directly, with the same rounding, so a
// side costs the columns that it spans.

#include "Edges.h"

#include <cmath>
#include <numeric>

namespace fillz::io {
namespace {

constexpr int64_t scale = 5;
/// The middle of column x lies between the fine steps `scale * x + middle` and the next.
constexpr int64_t middle = 2;
constexpr int64_t maxCoordinate = 400'000'000;

struct Point {
  int64_t x, y;
};

/// As C's cast does, this rounds a negative number towards zero.
int64_t rounded(double value) {
  double raised = value + 0.5;
  return static_cast<int64_t>(raised);
}

/// The first of `extent` rows or columns whose middle lies past a fine coordinate.
int64_t firstPast(int64_t fine, int64_t extent) {
  return std::clamp<int64_t>((fine + middle) / scale, 0, extent);
}

/// Calls `cross(x, y)` for each column whose middle a side passes, with the fine row.
template <typename Cross>
void forEachCrossing(Point from, Point to, int64_t width, Cross cross) {
  int64_t first = firstPast(std::min(from.x, to.x), width);
  int64_t last = firstPast(std::max(from.x, to.x), width);
  if (first == last)
    return;
  bool isSteep = std::abs(to.x - from.x) < std::abs(to.y - from.y);
  if (isSteep ? from.y > to.y : from.x > to.x)
    std::swap(from, to);
  auto across = static_cast<double>(to.x - from.x), down = static_cast<double>(to.y - from.y);
  double slope = isSteep ? across / down : down / across;
  auto after = [slope, start = static_cast<double>(isSteep ? from.x : from.y)](int64_t steps) {
    return rounded(start + slope * static_cast<double>(steps));
  };
  for (int64_t x = first; x < last; ++x) {
    int64_t line = scale * x + middle;
    if (!isSteep) {
      cross(x, after(line - from.x + (slope < 0)));
      continue;
    }
    // Rounding may put the estimate a step to either side.
    auto steps = static_cast<int64_t>((static_cast<double>(line - from.x) + 0.5) / slope);
    auto hasPassed = [&](int64_t taken) { return (after(taken) > line) == (slope > 0); };
    while (hasPassed(steps))
      --steps;
    while (!hasPassed(steps + 1))
      ++steps;
    cross(x, from.y + steps);
  }
}

/// The pixels at which a polygon changes the mask's value, sorted.
std::vector<int64_t> changesOf(const Polygon &polygon, MaskSize size) {
  std::vector<Point> corners(polygon.size() / 2 + 1);
  for (size_t k = 0; k + 1 < corners.size(); ++k)
    corners[k] = {rounded(scale * polygon[2 * k]), rounded(scale * polygon[2 * k + 1])};
  corners.back() = corners.front();
  auto [least, most] = std::ranges::minmax(corners, {}, &Point::x);
  int64_t left = firstPast(least.x, size.width), columns = firstPast(most.x, size.width) - left;

  // A counting sort by column. Two running sums turn the sides' ends into each column's place.
  std::vector<int64_t> places(columns + 2);
  for (size_t k = 0; k + 1 < corners.size(); ++k) {
    auto [begin, end] = std::minmax(corners[k].x, corners[k + 1].x);
    ++places[firstPast(begin, size.width) - left + 1];
    --places[firstPast(end, size.width) - left + 1];
  }
  std::partial_sum(places.begin(), places.end(), places.begin());
  std::partial_sum(places.begin(), places.end(), places.begin());
  std::vector<int64_t> changes(places.back());
  Pacer pacer;
  for (size_t k = 0; k + 1 < corners.size(); ++k)
    forEachCrossing(corners[k], corners[k + 1], size.width, [&](int64_t x, int64_t y) {
      changes[places[x - left]++] = x * size.height + firstPast(y, size.height);
      pacer.step();
    });
  for (int64_t column = 0, begin = 0; column < columns; begin = places[column++]) {
    if (places[column] - begin == 2)
      std::tie(changes[begin], changes[begin + 1]) =
          std::minmax({changes[begin], changes[begin + 1]});
    else
      std::sort(changes.begin() + begin, changes.begin() + places[column]);
    pacer.step(places[column] - begin);
  }
  return changes;
}

void check(const MaskList &list, std::span<const Polygon> polygons) {
  size_t longest = 0;
  for (const Polygon &polygon : polygons) {
    longest = std::max(longest, polygon.size());
    if (polygon.size() % 2)
      list.refuse("a polygon has an x and a y for each corner, not " +
                  std::to_string(polygon.size()) + " numbers");
    for (double coordinate : polygon)
      if (!(std::abs(coordinate) <= maxCoordinate))
        list.refuse("the coordinates of a polygon must be finite and within ±" +
                    std::to_string(maxCoordinate));
  }
  if (longest == 2 || longest == 4)
    list.refuse("a polygon needs three corners or more; a box is not a polygon");
}

} // namespace

void MaskList::addPolygons(std::span<const Polygon> polygons, MaskSize size) {
  Writer writer(*this, size);
  check(*this, polygons);
  std::vector<std::pair<int64_t, int64_t>> stretches;
  for (const Polygon &polygon : polygons) {
    std::vector<int64_t> changes = changesOf(polygon, size);
    size_t before = stretches.size();
    stretches.resize(before + changes.size() / 2);
    for (size_t k = 0; k < changes.size() / 2; ++k)
      stretches[before + k] = {changes[2 * k], changes[2 * k + 1]};
  }
  if (polygons.size() > 1)
    std::ranges::sort(stretches);
  writer.reserve(2 * stretches.size());
  int64_t reached = 0;
  for (auto [begin, end] : stretches) {
    if (std::max(begin, reached) >= end)
      continue;
    writer.flip(std::max(begin, reached));
    writer.flip(reached = end);
  }
  writer.finish();
}

} // namespace fillz::io
