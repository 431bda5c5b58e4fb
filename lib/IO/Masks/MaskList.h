#ifndef FILLZ_LIB_IO_MASKS_MASKLIST_H
#define FILLZ_LIB_IO_MASKS_MASKLIST_H

// Converts instance masks between COCO's strings, polygons and tensors, and compares them.

#include "Fillz/IO/Coco.h"

#include <functional>
#include <string>

namespace fillz::io {

/// The format of one mask out of a stack in `cocoFormat`.
constexpr const char *cocoMaskFormat = "rle,rle@1,0";

struct MaskSize {
  int64_t pixels() const { return height * width; }
  bool operator==(const MaskSize &) const = default;

  int64_t height = 0, width = 0;
};

/// The right and bottom sides lie just outside. An empty mask has all zeros.
struct MaskBox {
  int64_t left = 0, top = 0, right = 0, bottom = 0;
};

/// The x and y of each corner in turn.
using Polygon = std::vector<double>;

/// Masks of any sizes. Pixels are numbered column after column, as COCO walks them, and a mask is
/// its *edges*: the rising numbers at which a stretch of ones starts or ends.
///
///     0 1 1     counts 2, 1, 1, 2
///     0 0 1     edges  2, 3, 4, 6
///
/// Whatever adds a mask throws a `Value` error that names it, if it is not well formed.
class MaskList {
public:
  using Edges = std::span<const int64_t>;
  class Writer;

  void addString(std::string_view text, MaskSize size);
  void addCounts(std::span<const int64_t> counts, MaskSize size);
  /// One mask, the union of the polygons, with the pixels that pycocotools draws.
  void addPolygons(std::span<const Polygon> polygons, MaskSize size);
  /// A mask for each row of runs of a `Bool` vector or matrix. Rows may end before the masks do.
  void addRows(const Tensor &rows, MaskSize size);
  /// Whether it is a `Bool` stack in `cocoFormat`, or a mask in `cocoMaskFormat`.
  static bool isInColumns(const Tensor &tensor);
  /// Adds the masks of a tensor for which `isInColumns` holds.
  void addColumns(const Tensor &tensor);
  /// Drops the masks. They still count when an error gives the number of a later mask.
  void clear();

  size_t count() const { return masks.size(); }
  MaskSize size(size_t mask) const { return masks[mask].size; }
  /// Throws unless all masks have one size. An empty list has the size 0 × 0.
  MaskSize commonSize() const;
  Edges edges(size_t mask) const {
    return storage.as<int64_t>().subspan(masks[mask].begin, masks[mask].end - masks[mask].begin);
  }
  int64_t area(size_t mask) const;
  MaskBox box(size_t mask) const;

  std::string toString(size_t mask) const;
  /// For each part whose pixels share sides, the corners of its outline. Cuts of no width join the
  /// holes to it, so that `addPolygons` draws the same pixels.
  std::vector<std::vector<int64_t>> toPolygons(size_t mask) const;
  /// A row of runs for each mask.
  Tensor toRows() const;
  /// A stack in `cocoFormat`, or else the only mask. `size` is that of all masks.
  Tensor toColumns(MaskSize size, bool isStack) const;
  /// As few masks as have the same union: those that follow one another are joined.
  MaskList packed() const;
  /// The masks with `margin` zeros added on each side.
  MaskList padded(int64_t margin) const;

  /// Throws the error for the mask that is being added.
  [[noreturn]] void refuse(const std::string &cause) const;

private:
  struct Mask {
    MaskSize size;
    size_t begin, end;
  };

  std::vector<Mask> masks;
  Buffer storage;
  size_t dropped = 0;
};

/// A kernel that counts, for each row of two `Bool` matrices, the places where both are true.
using CountShared = std::function<Tensor(const Tensor &, const Tensor &)>;

/// Writes the intersection over the union of each pair of masks, row-major. For a crowd among the
/// `truths`, it is over the area of the detection. Only pairs whose boxes meet reach the kernel.
void maskIou(const MaskList &detections, const MaskList &truths, std::span<const bool> isCrowd,
             const CountShared &countShared, std::span<double> scores);

/// Goes through the masks in `order`, and keeps each whose IoU with none that was kept exceeds the
/// threshold, which is not negative. With `overSmaller`, the smaller area stands for the union.
std::vector<int64_t> suppressMasks(const MaskList &masks, std::vector<int64_t> order,
                                   double threshold, bool overSmaller,
                                   const CountShared &countShared);

} // namespace fillz::io

#endif // FILLZ_LIB_IO_MASKS_MASKLIST_H
