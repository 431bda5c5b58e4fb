// The loop that figure 9 of "Unified Compilation for Lossless Compression and Sparse Computing"
// generates for two run-length vectors, applied to each row, with the body of the alpha blend.

#include <algorithm>
#include <cstdint>

/// As in the paper, a run is stored by its start.
struct RunStarts {
  int32_t *pos;
  int32_t *starts;
  uint8_t *values;
};

static uint8_t blend(uint8_t x, uint8_t y) { return static_cast<uint8_t>(0.7f * x + 0.3f * y); }

/// `result` has room for the runs of both operands.
extern "C" void blendFigure9(int32_t rows, const RunStarts *left, const RunStarts *right,
                             const RunStarts *result) {
  // Copies, so that a stored byte cannot be taken to change the pointers.
  const RunStarts a = *left, b = *right, out = *result;
  int32_t count = 0;
  auto append = [&](int32_t start, uint8_t x, uint8_t y) {
    out.starts[count] = start;
    out.values[count++] = blend(x, y);
  };
  out.pos[0] = 0;
  for (int32_t row = 0; row < rows; ++row) {
    int32_t nextA = a.pos[row], endA = a.pos[row + 1], nextB = b.pos[row], endB = b.pos[row + 1];
    uint8_t fillA = 0, fillB = 0;
    while (nextA < endA && nextB < endB) {
      int32_t startA = a.starts[nextA], startB = b.starts[nextB], start = std::min(startA, startB);
      if (startA == start)
        fillA = a.values[nextA];
      if (startB == start)
        fillB = b.values[nextB];
      append(start, fillA, fillB);
      nextA += startA == start;
      nextB += startB == start;
    }
    for (; nextA < endA; ++nextA)
      append(a.starts[nextA], a.values[nextA], fillB);
    for (; nextB < endB; ++nextB)
      append(b.starts[nextB], fillA, b.values[nextB]);
    out.pos[row + 1] = count;
  }
}
