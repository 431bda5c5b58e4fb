// Reads a height, a width and a polygon's coordinates. The outlines of the mask that it draws must
// draw the same mask, and so must its string.

#include "Fillz/Support/Error.h"
#include "IO/Masks/MaskList.h"

#include <algorithm>
#include <cstdlib>

using namespace fillz::io;

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (size < 2)
    return -1;
  MaskSize maskSize{data[0], data[1]};
  std::vector<float> coordinates((size - 2) / sizeof(float));
  std::copy_n(data + 2, coordinates.size() * sizeof(float),
              reinterpret_cast<uint8_t *>(coordinates.data()));
  MaskList masks;
  try {
    masks.addPolygons({{Polygon(coordinates.begin(), coordinates.end())}}, maskSize);
  } catch (const fillz::Error &) {
    return 0;
  }
  std::vector<Polygon> outlines;
  for (const std::vector<int64_t> &outline : masks.toPolygons(0))
    outlines.emplace_back(outline.begin(), outline.end());
  masks.addPolygons(outlines, maskSize);
  masks.addString(masks.toString(0), maskSize);
  for (size_t copy : {1, 2})
    if (!std::ranges::equal(masks.edges(0), masks.edges(copy)))
      std::abort();
  return 0;
}
