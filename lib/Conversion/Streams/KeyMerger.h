#ifndef FILLZ_LIB_CONVERSION_STREAMS_KEYMERGER_H
#define FILLZ_LIB_CONVERSION_STREAMS_KEYMERGER_H

#include "Targets/Target.h"

namespace fillz::lowering {

/// Merges short rising lists of 32-bit keys through a bitonic network, a vector in each step.
class KeyMerger {
public:
  static constexpr int longestList = 1024;
  /// Each step waits for the last one's count, so AVX2 takes two registers at once.
  static constexpr int stepKeys = 16;
  /// Room for the vectors that start before a list's end, and for its padding.
  static constexpr int slack = 48;

  explicit KeyMerger(unsigned lists);

  /// Sets a vector of keys, or one. They must stay below the padding, the largest 32-bit number.
  void store(unsigned list, Val offset, Val keys) const;
  void endList(unsigned list, Val count);

  /// Gives `take` the offset and the keys of each vector of the whole. The last ends with padding.
  void merge(llvm::function_ref<void(Val, Val)> take) const;

private:
  /// The network takes one list forwards and the other backwards, so each is stored that way.
  struct List {
    List(unsigned sources, bool isBackwards);
    void store(Val offset, Val some) const;

    int capacity;
    bool isBackwards;
    BufferRef keys;
  };

  /// Adds the lists for the next `sources` as a balanced tree, and gives the last one.
  unsigned plan(unsigned sources, bool isBackwards);
  void mergeTwo(const List &rising, const List &falling, Val count,
                llvm::function_ref<void(Val, Val)> take) const;

  unsigned width;
  llvm::SmallVector<List> lists;
  /// Each source's list and length.
  llvm::SmallVector<unsigned> listOf;
  Vals counts;
  /// The two lists of each merge, and the one that it makes. The last merge makes none.
  llvm::SmallVector<std::array<unsigned, 3>> merges;
};

} // namespace fillz::lowering

#endif // FILLZ_LIB_CONVERSION_STREAMS_KEYMERGER_H
