// The few vector operations whose best code differs between instruction sets. A target is a
// subclass in a file of its own, and a line in the list in Registry.cpp.

#ifndef FILLZ_LIB_CONVERSION_TARGETS_TARGET_H
#define FILLZ_LIB_CONVERSION_TARGETS_TARGET_H

#include "Emit/Buffer.h"

namespace fillz::lowering {

/// This class is the portable target: it uses only `vector` ops, and serves any CPU.
class Target {
public:
  virtual ~Target() = default;

  virtual llvm::StringRef name() const { return "generic"; }
  /// LLVM's names for the architecture, for its oldest CPU that runs this target's code, and for
  /// what that must have. The portable target has the architecture of this process.
  virtual llvm::StringRef architecture() const;
  virtual llvm::StringRef cpu() const;
  virtual llvm::StringRef features() const { return ""; }

  virtual unsigned registerBytes() const { return 16; }
  virtual unsigned registers() const { return 16; }
  /// How many 32-bit words a register has.
  unsigned wordLanes() const { return registerBytes() / 4; }
  /// Whether a masked load or store costs no more than a plain one.
  virtual bool hasMasks() const { return false; }
  /// Whether turning a mask into bits, and counting those, takes one instruction each.
  virtual bool countsLanesQuickly() const { return false; }

  /// Whether one instruction multiplies and adds floats.
  virtual bool fusesProducts() const { return false; }

  /// A mask of the first `count` lanes, or of all if there are fewer.
  virtual Val firstLanes(Val count, unsigned width) const;
  /// For each of `wordLanes()` lanes, how many lanes before it are set.
  virtual Val countBefore(Val mask) const;
  /// Gives each of `wordLanes()` lanes the element at its count. `counts` is `countBefore(mask)`.
  /// It may read as many elements as there are lanes.
  virtual Val loadAdvancing(const BufferRef &from, Val mask, Val counts) const;
  /// The same from memory to memory, for the 64 lanes of a word of `bits`.
  virtual void copyAdvancing(const BufferRef &to, const BufferRef &from, Val bits) const;

  // These three may write as many elements as the mask has lanes. They resize integers to the
  // buffer's type, and then add `addend`, if it exists.

  /// Stores the set lanes side by side.
  virtual void storeSet(const BufferRef &to, Val vector, Val mask, Val addend) const;
  /// Stores, for each set lane of `some`, how many lanes of `all` before it are set.
  virtual void storeRanks(const BufferRef &to, Val some, Val all, Val addend) const;
  /// Stores the number of each set lane to `numbers`, and its value to `values`. Few lanes are
  /// expected to be set. `vector` was loaded from `source`.
  virtual void storeFewSet(const BufferRef &numbers, Val addend, const BufferRef &values,
                           Val vector, const BufferRef &source, Val mask) const;

  /// The bits of an index that `mask` picks, side by side from the lowest.
  virtual Val extractBits(Val bits, Val mask) const;

  /// Whether an instruction sums a register of unsigned bytes, each eight into a lane of 64 bits.
  virtual bool canSumBytes() const { return false; }
  virtual Val sumEightBytes(Val bytes) const { llvm_unreachable("the target cannot sum bytes"); }

  static void storeAdding(const BufferRef &to, Val values, Val addend);

protected:
  /// The bits of a vector's lanes as a buffer holds them, so that an `i1` is a byte.
  static Val storedBits(Val vector);
};

/// The target of this name, or null. `host` is the most capable one that this CPU runs.
const Target *targetNamed(llvm::StringRef name);

/// The target of the current `Scope`.
inline const Target &target() { return *Scope::current().target; }

/// `Target::storeSet`, for a scalar too.
inline void storeSet(const BufferRef &to, Val vector, Val mask, Val addend = {}) {
  if (vector.lanes() == 0)
    Target::storeAdding(to, vector, addend);
  else
    target().storeSet(to, vector, mask, addend);
}

// Each is in the folder of its architecture.
const Target &avx2Target();
const Target &avx512Target();
const Target &neonTarget();

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_TARGETS_TARGET_H
