// Combines runmaps without expanding them. A run of the result starts wherever one of an operand
// does. Of an operand's bits, those at these places say where its next value takes over.
//
//   first    1 0 0 1 0 1 0 0      at the result's starts   1 0 1 1
//   second   1 0 1 0 0 1 0 0                               1 1 0 1
//   result   1 0 1 1 0 1 0 0

#include "Formats/Runmap/Code.h"
#include "Levels/Operand.h"
#include "Levels/Output.h"
#include "Nests/Tasks.h"
#include "Targets/Target.h"

using namespace mlir;

namespace fillz::lowering::runmap {
namespace {

/// The words that are merged at once, so that their runs fit the first-level cache.
constexpr int pieceWords = 64;

struct Bitmap {
  Bitmap(Handle tensor, const Layout &layout)
      : starts(levelBuffer(tensor, layout, layout.rank() - 1, startsBuffer)),
        ranks(levelBuffer(tensor, layout, layout.rank() - 1, ranksBuffer)) {}
  BufferRef starts, ranks;
};

class Merger {
public:
  Merger(const Layout &layout, ArrayRef<const Operand *> operands)
      : layout(layout), operands(operands),
        tensor(Handle::create(operands.front()->shape, layout.numBuffers())),
        words(operands.front()->tensor.size(startsBuffer, intType(64))) {
    tensor.resize(startsBuffer, intType(64), words);
    tensor.resize(ranksBuffer, layout.bufferElement(ranksBuffer), (words - 1) / blockWords + 1);
    for (const Operand *operand : operands) {
      bitmaps.emplace_back(operand->tensor, operand->layout);
      numValues.push_back(operand->numValues());
    }
  }

  Merged run(MapAligned map) {
    Bitmap result(tensor, layout);
    Val runs = uniteStarts(result);
    checkPosWidth(layout, runs);
    BufferRef values = tensor.resize(layout.valuesBuffer(), layout.elementType(), runs);
    Val pieces = (words + pieceWords - 1) / pieceWords, tasks = tasksFor(words * 4, pieces);
    CombinedParts counts(Combiner::Add, indexType(), tasks);
    forShares(tasks, pieces, [&](Val task, Range range) {
      Var repeats(0);
      loop(range.begin * pieceWords, range.end * pieceWords, pieceWords, [&](Val first) {
        Val done = result.ranks.index(first / blockWords);
        SmallVector<BufferRef> aligned;
        Val count = align(result, first, runs - done, aligned);
        BufferRef computed = values + done;
        map(computed, aligned, count);
        forLanes(max(count - 1, 0), widthFor(values.element), [&](const Lanes &lanes) {
          repeats += countLanes(
              lanes.where(same(computed.loadStored(0, lanes), computed.loadStored(1, lanes))));
        });
        heartbeat(pieceWords);
      });
      counts.add(task, repeats);
    });
    // A fiber starts a run whatever came before it.
    Val extent = operands.front()->level(layout.rank() - 1).extent;
    return {tensor, counts.whole(0) - (words - 1) * 64 / max(extent, 1)};
  }

private:
  /// Writes the result's bitmap, and returns the number of its runs.
  Val uniteStarts(const Bitmap &result) const {
    Var bits(0);
    auto unite = [&](Val word) {
      Val any = 0;
      for (const Bitmap &bitmap : bitmaps)
        any = any | bitmap.starts.index(word);
      result.starts.store(word, any);
      bits += countBits(any);
    };
    Val lastBlock = (words - 1) / blockWords;
    loop(0, lastBlock, [&](Val block) {
      result.ranks.store(block, bits);
      for (int word = 0; word < blockWords; ++word)
        unite(block * blockWords + word);
      heartbeat(1);
    });
    result.ranks.store(lastBlock, bits);
    loop(lastBlock * blockWords, words, unite);
    return bits - 1;
  }

  /// Lists each operand's value for the runs that start in a piece, and returns their number.
  Val align(const Bitmap &result, Val first, Val mostRuns, SmallVectorImpl<BufferRef> &aligned) {
    SmallVector<BufferRef> advances;
    std::deque<Var> pending;
    for (const Operand *operand : operands) {
      advances.push_back(BufferRef::onStack(intType(64), pieceWords + 1));
      aligned.push_back(BufferRef::onStack(operand->values.element, int64_t(64) * pieceWords));
      pending.emplace_back(0);
    }
    Var length(0);
    loop(first, min(first + pieceWords, words), [&](Val word) {
      Val any = result.starts.index(word);
      for (auto [bitmap, to, rest] : llvm::zip(bitmaps, advances, pending))
        appendBits(to, length, rest, target().extractBits(bitmap.starts.index(word), any),
                   countBits(any));
      length += countBits(any);
    });
    Val count = min(length, mostRuns);
    for (auto [k, operand] : llvm::enumerate(operands)) {
      advances[k].store(length >> 6, pending[k]);
      Var started(bitmaps[k].ranks.index(first / blockWords));
      loop(0, count, 64, [&](Val run) {
        Val bits = advances[k].index(run >> 6);
        expandWord(aligned[k] + run, operand->values, numValues[k], started + (bits & 1) - 1,
                   bits >> 1);
        started += countBits(bits);
      });
    }
    return count;
  }

  const Layout &layout;
  ArrayRef<const Operand *> operands;
  Handle tensor;
  Val words;
  SmallVector<Bitmap> bitmaps;
  Vals numValues;
};

} // namespace

Merged merge(const Layout &result, ArrayRef<const Operand *> operands, MapAligned map) {
  return Merger(result, operands).run(map);
}

} // namespace fillz::lowering::runmap
