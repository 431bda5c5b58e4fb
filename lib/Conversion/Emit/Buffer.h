#ifndef FILLZ_LIB_CONVERSION_EMIT_BUFFER_H
#define FILLZ_LIB_CONVERSION_EMIT_BUFFER_H

#include "Emit/Lanes.h"

namespace fillz::lowering {

/// Whether a type is a memref in the memory space "fillz": a bare pointer, which knows no size.
bool isBufferType(mlir::Type type);
mlir::Type pointerType();
/// Changes how the IR sees a pointer: as a tensor, a buffer or a pointer.
Val viewAs(Val value, mlir::Type type);

/// A place in an array of `element`s.
struct BufferRef {
  Val memory;
  Val offset;
  mlir::Type element;

  static BufferRef at(Val pointer, mlir::Type element);
  static BufferRef onStack(mlir::Type element, int64_t count);

  BufferRef operator+(Val count) const { return {memory, offset + count, element}; }
  Val address() const;
  /// The same place as a buffer of 64-bit words.
  BufferRef firstWord() const { return at(address(), intType(64)); }

  Val operator[](Val index) const { return load(index, {}); }
  /// Reads an unsigned integer as an index.
  Val index(Val index) const { return toIndex((*this)[index]); }
  /// These two add the lanes' offset. `store` broadcasts, and resizes integers.
  Val load(Val index, const Lanes &lanes) const;
  void store(Val index, Val value, const Lanes &lanes = {}) const;

  /// Leaves an `i1` as its byte.
  Val loadStored(Val index, const Lanes &lanes) const;
  void prefetch(unsigned count) const;

  void fill(Val count, Val value) const;
  /// The same for what may be gigabytes, so that it can be interrupted.
  void fillMany(Val count, Val value) const;
  /// A `fill` of at least one element, by whole vectors, so it may write up to a vector more.
  void fillVectors(Val count, Val value) const;
  /// A `fill` that may write on up to `room`, so that a short fill is one store.
  void fillAtLeast(Val count, Val room, Val value) const;
  /// The two may overlap.
  void copyFrom(const BufferRef &source, Val count) const;
  /// The same inline, for what is mostly short, and with a change of width. No overlap.
  void copyFewFrom(const BufferRef &source, Val count) const;
  /// Repeats the first `period` elements until there are `count`.
  void tile(Val period, Val count) const;
  /// These two suit items, which are mostly as small as a pixel.
  Val equals(const BufferRef &other, Val count) const;
  void copyItemFrom(const BufferRef &source, Val count) const;

  /// The first index from `begin` to `end` whose entry exceeds `key`, else `end`. Entries rise.
  /// The cost is logarithmic in the distance from `begin`.
  Val firstAbove(Val begin, Val end, Val key) const;
  /// The same, with no branch or call if the answer lies within a vector.
  Val firstAboveNear(Val begin, Val end, Val key) const;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_EMIT_BUFFER_H
