#ifndef FILLZ_LIB_CODEC_OBJ_PREDICTION_H
#define FILLZ_LIB_CODEC_OBJ_PREDICTION_H

#include "Obj/Document.h"

#include <algorithm>

namespace fillz::codec::obj {

/// How a column's numbers are guessed from those before them.
enum class Predictor : uint8_t {
  /// No guess: a number takes as many bits as the column's range needs.
  Range,
  Previous,
  /// The line through the two rows above.
  Linear,
  /// The mean of the earlier rows with which the row shares an edge.
  Neighbours,
  /// The fourth corner of a quadrilateral or of two triangles.
  Parallelogram,
  /// The magnitude that gives the first three columns a length of 1, as a normal has.
  UnitLength,
};

inline bool needsFaces(Predictor predictor) {
  return predictor == Predictor::Neighbours || predictor == Predictor::Parallelogram;
}

/// Guesses the cells of a table from the cells before them, so it may be filled as it goes.
class Predictions {
public:
  /// Only `withFaces` serves the predictors that need them.
  Predictions(const Document &document, Attribute attribute, bool withFaces);

  /// Always within the range of `Fixed`.
  Fixed guess(Predictor predictor, size_t row, size_t column) const {
    if (predictor == Predictor::UnitLength)
      return completeUnitLength(row);
    if (row == 0)
      return 0;
    auto at = [&](size_t other) { return table.cells[other * stride + column]; };
    auto extend = [&](size_t a, size_t b, size_t opposite) {
      return std::clamp(at(a) + at(b) - at(opposite), ~maxFixed, maxFixed);
    };
    if (predictor == Predictor::Linear && row >= 2)
      return extend(row - 1, row - 1, row - 2);
    if (!needsFaces(predictor) || links[row].neighbourCount == 0)
      return at(row - 1);
    const Links &link = links[row];
    if (predictor == Predictor::Parallelogram && link.support != Links::None)
      return extend(link.sides[0], link.sides[1], link.opposite);
    Fixed sum = 0;
    for (unsigned i = 0; i < link.neighbourCount; ++i)
      sum += at(link.neighbours[i]);
    return sum / link.neighbourCount;
  }

private:
  /// The earlier rows near a row in the mesh.
  struct Links {
    enum Support : uint8_t { None, TwoTriangles, OneFace };
    std::array<uint32_t, 4> neighbours = {UINT32_MAX, UINT32_MAX, UINT32_MAX, UINT32_MAX};
    std::array<uint32_t, 2> sides{};
    uint32_t opposite = 0;
    uint8_t neighbourCount = 0;
    Support support = None;
  };

  void linkFaces(const Document &document, Attribute attribute);
  void addEdge(uint32_t a, uint32_t b);
  void addParallelogram(uint32_t row, uint32_t side, uint32_t otherSide, uint32_t opposite,
                        Links::Support support);
  Fixed completeUnitLength(size_t row) const;

  const Table &table;
  size_t stride;
  std::vector<Links> links;
};

} // namespace fillz::codec::obj

#endif // FILLZ_LIB_CODEC_OBJ_PREDICTION_H
