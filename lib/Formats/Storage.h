// What the Storage.cpp of a level format implements, and what those files share.

#ifndef FILLZ_LIB_FORMATS_STORAGE_H
#define FILLZ_LIB_FORMATS_STORAGE_H

#include "Fillz/Runtime/Buffer.h"
#include "Fillz/Runtime/Format.h"
#include "Fillz/Support/Interruption.h"
#include "Formats/Widths.h"

#include <functional>
#include <vector>

namespace fillz {

/// Positions of one level. They are several only under a non-unique level.
struct Positions {
  uint64_t begin, end;

  static Positions at(uint64_t position) { return {position, position + 1}; }
  Positions operator+(uint64_t offset) const { return {begin + offset, end + offset}; }
};

/// Consecutive coordinates of a fiber. The child at offset k is `child + k % period`.
struct StoredSegment {
  uint64_t begin, length, period;
  Positions child;
};
using SegmentVisitor = std::function<void(const StoredSegment &)>;

/// One level of a tensor in memory.
struct StoredLevel {
  /// `buffers` are those of the whole tensor.
  static StoredLevel of(const Format &format, unsigned level, Shape shape,
                        std::span<const Buffer> buffers);

  /// Entry `index` of the level's buffer number `buffer`.
  uint64_t entry(unsigned buffer, uint64_t index) const {
    return buffers[buffer].entry(index, entryBytes(buffer));
  }
  size_t entryBytes(unsigned buffer) const;
  /// The first index from `begin` to `end` at which a rising buffer has at least `key`.
  uint64_t firstAtLeast(unsigned buffer, uint64_t begin, uint64_t end, uint64_t key) const;

  /// For a level that stores ends: gives `visit` each entry of a fiber, its begin and its length.
  template <typename Visitor>
  void forEachEntry(Positions parent, Visitor visit) const {
    uint64_t first = entry(0, parent.begin), last = entry(0, parent.end);
    withWidth(crdBytes, [&]<typename Crd>(Crd) {
      const Crd *ends = buffers[1].as<Crd>().data();
      for (uint64_t index = first, begin = 0; index < last; begin = ends[index++])
        visit(index, begin, ends[index] - begin);
    });
  }

  const LevelFormat &format;
  std::span<const Buffer> buffers;
  size_t posBytes, crdBytes;
  uint64_t extent;
};

/// A level that comes from outside. Each check throws a `Value` error that names the level.
struct UncheckedLevel : StoredLevel {
  [[noreturn]] void fail(const std::string &message) const;
  void checkSize(unsigned buffer, uint64_t entries) const;

  // These three are for levels whose first buffers are `pos` and `crd`.

  /// Checks `pos` and the size of `crd`. Returns the number of entries.
  uint64_t checkPositions() const;
  /// Checks that the entries of each fiber rise, and end at the extent.
  void checkEnds() const;
  /// `visit` gets a fiber's range of entries, and a pacer to step for each of them.
  template <typename Visitor>
  void forEachFiber(Visitor visit) const {
    Pacer pacer;
    for (uint64_t fiber = 0; fiber < fibers; ++fiber, pacer.step())
      visit(entry(0, fiber), entry(0, fiber + 1), pacer);
  }

  unsigned number;
  uint64_t fibers;
  /// In a chain of non-unique levels: whether an entry's coordinates so far equal the one before's.
  std::vector<bool> &tied;
};

/// A level of a result, to which the same level of a task's part is being added.
class GrowingLevel {
public:
  explicit GrowingLevel(const StoredLevel &part) : part(part) {}
  virtual ~GrowingLevel() = default;

  /// The entries that a buffer of the result has so far.
  virtual int64_t &size(unsigned buffer) = 0;
  /// Makes room for `entries` in all.
  virtual Buffer &reserve(unsigned buffer, size_t entries) = 0;
  /// Throws unless a position fits the result's width.
  virtual void checkPosition(uint64_t position) const = 0;

  /// Adds a buffer of the part, without its first `skipped` entries, and each plus `addend`.
  void append(unsigned buffer, size_t skipped = 0, uint64_t addend = 0);
  /// Adds the fibers of a level whose buffers are `pos` and `crd`.
  void appendFibers();
  /// The same, or if the part continues the result's one fiber, adds its entries to that.
  void appendEntries();

  StoredLevel part;
  /// Whether this is the first level and not dense, so that the part continues its one fiber.
  bool continuesFiber = false;
  /// What the part's coordinates then count from.
  uint64_t origin = 0;
  /// Whether the part's first run then continues the result's last.
  bool continuesRun = false;
};

/// What a slab has of a level: some whole fibers, or some coordinates of the first level's one.
struct LevelCut {
  Positions fibers, children;
  uint64_t begin, end;
};

/// Cuts a level whose buffers are `pos` and `crd`. The result may borrow from the level.
void cutEntries(const StoredLevel &level, const LevelCut &cut, std::span<Buffer> part);

/// What `auto` has found out about dense data, along the level that it may compress.
struct DenseSample {
  double runsPerItem, itemBytes;
  int64_t extent;
  /// Whether an item is several values, as a pixel is.
  bool hasChannels;
};

/// What the runtime does with a level type.
struct LevelStorage {
  /// Checks every rule that kernels rely on, and returns the number of children.
  uint64_t (*validate)(const UncheckedLevel &level);
  /// The children of `parent` at a coordinate; none in a gap.
  Positions (*find)(const StoredLevel &level, Positions parent, uint64_t coordinate);
  /// Passes on the segments of the fiber below `parent`, in order, and leaves out its gaps.
  void (*forEachSegment)(const StoredLevel &level, Positions parent, const SegmentVisitor &visit);
  /// Null if a level cannot be written in parts.
  void (*join)(GrowingLevel &level) = nullptr;
  /// Makes the level's buffers for a slab. Null if a child may belong to several fibers.
  void (*cut)(const StoredLevel &level, const LevelCut &cut, std::span<Buffer> part) = nullptr;
  /// What `auto` weighs: the bytes of dense data that a kernel gets through in the time that it
  /// spends on an item in this format. Null if `auto` never chooses it.
  double (*cost)(const DenseSample &sample) = nullptr;
};

namespace formats {
// Each folder defines a function that gives its level types.
#define FILLZ_LEVEL_FOLDER(name) std::span<const LevelFormat> describe##name();
#include "LevelFolders.inc"
#undef FILLZ_LEVEL_FOLDER
} // namespace formats

} // namespace fillz

#endif // FILLZ_LIB_FORMATS_STORAGE_H
