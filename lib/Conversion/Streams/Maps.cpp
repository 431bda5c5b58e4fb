#include "Streams/Maps.h"

using namespace mlir;

namespace fillz::lowering {

static Type elementTypeOf(Value stream) {
  return cast<StreamType>(stream.getType()).getElementType();
}

Maps::Maps(SweepOp sweep, const std::deque<Source> &sources, LoweringOptions options)
    : sweep(sweep), align(*sweep.getBody().getOps<StreamAlignOp>().begin()), sources(sources) {
  for (StreamMapOp map : sweep.getBody().getOps<StreamMapOp>())
    evaluators.emplace_back(bodies.emplace_back(map, options.strict), options.countEvaluations);
}

unsigned Maps::vectorWidth() const {
  unsigned width = target().registerBytes();
  for (const Body &body : bodies)
    width = std::min(width, body.vectorWidth());
  return width;
}

/// The streams that come from the alignment itself.
Streams Maps::given(const Aligner &aligner, const Runs &runs, ArrayRef<Element> elements) {
  Streams streams;
  for (auto [stream, element] : llvm::zip(align->getResults(), elements))
    streams[stream] = element;
  for (StreamBoundsOp bounds : sweep.getBody().getOps<StreamBoundsOp>()) {
    Val end = toIndex(runs.ends) + aligner.block.base;
    // The length is 1 wherever the unit is not, so no product is needed.
    streams[bounds.getBegin()] = {end - toIndex(runs.lengths) - (aligner.unit - 1)};
    streams[bounds.getEnd()] = {end};
  }
  return streams;
}

/// Adds the mapped streams. Without `lanes`, the elements need not occur.
void Maps::evaluate(Streams &streams, std::optional<Lanes> lanes) const {
  for (const Evaluator &evaluator : evaluators) {
    Operation *map = evaluator.body.block->getParentOp();
    Bindings bindings;
    for (unsigned input : evaluator.body.inputs)
      bindings.elements.push_back(streams.at(map->getOperand(input)));
    Evaluation evaluation = lanes ? evaluator.at(bindings, *lanes) : evaluator.speculate(bindings);
    Vals values = evaluation.roots();
    for (auto [stream, root, value] : llvm::zip(map->getResults(), evaluator.body.roots, values))
      streams[stream] = {value, true,
                         llvm::any_of(stream.getUsers(), llvm::IsaPred<StreamMapOp>)
                             ? evaluation.isUnstoredZero(root)
                             : false};
  }
}

Streams Maps::givenInGaps() {
  Streams streams;
  for (auto [stream, source] : llvm::zip(align->getResults(), sources))
    streams[stream] = source.background;
  for (StreamBoundsOp bounds : sweep.getBody().getOps<StreamBoundsOp>())
    streams[bounds.getBegin()] = streams[bounds.getEnd()] = {0};
  return streams;
}

Streams Maps::background() {
  Streams streams = givenInGaps();
  evaluate(streams, std::nullopt);
  return streams;
}

void Maps::Listing::load(Streams &streams, const Lanes &lanes) const {
  for (const auto &[stream, column] : columns) {
    auto [values, zeros] = column;
    streams[stream] = {values.load(0, lanes), true,
                       zeros.memory.exists() ? zeros.load(0, lanes) : false};
  }
}

Maps::Listing Maps::list(const Aligner &aligner) {
  auto column = [&](Type type) { return BufferRef::onStack(type, aligner.mostInBlock()); };
  Listing listing{{}, column(intType(32)), column(intType(32)), column(intType(32))};
  for (auto [stream, source] : llvm::zip(align.getResults(), sources))
    if (source.kind != SourceKind::Invariant)
      listing.columns[stream] = {
          column(source.kind == SourceKind::Items ? intType(32) : source.elementType()),
          source.input && source.input->layout.hasFill() ? column(intType(1)) : BufferRef()};
  for (StreamBoundsOp bounds : sweep.getBody().getOps<StreamBoundsOp>())
    for (Value stream : bounds.getResults())
      listing.columns[stream].first = column(indexType());

  Var count(0);
  aligner.forEachVector([&](const Runs &runs, ArrayRef<Element> elements) {
    auto keep = [&](const BufferRef &to, Val lanes) {
      if (to.memory.exists())
        storeSet(to + count, splat(lanes, runs.isUsed.lanes()), runs.isUsed);
    };
    keep(listing.ends, runs.ends);
    if (!sweep.getItems()) {
      keep(listing.rows, runs.rows);
      keep(listing.lengths, runs.lengths);
    }
    Streams streams = given(aligner, runs, elements);
    for (const auto &[stream, buffers] : listing.columns) {
      keep(buffers.first, streams[stream].value);
      keep(buffers.second, streams[stream].isUnstoredZero);
    }
    count += countLanes(runs.isUsed);
  });
  listing.count = count;
  return listing;
}

void Maps::mapScalars(const Aligner &aligner, Parts parts) {
  Listing listing = list(aligner), mapped;
  for (StreamMapOp map : sweep.getBody().getOps<StreamMapOp>())
    for (Value stream : map.getResults())
      mapped.columns[stream].first =
          BufferRef::onStack(elementTypeOf(stream), aligner.mostInBlock());
  Streams streams = givenInGaps();
  loop(0, listing.count, [&](Val run) {
    listing.load(streams, {run});
    evaluate(streams, Lanes());
    for (const auto &[stream, column] : mapped.columns)
      column.first.store(run, streams[stream].value);
  });
  unsigned width = target().wordLanes();
  loop(0, listing.count, width, [&](Val first) {
    Lanes whole{first, width};
    listing.load(streams, whole);
    mapped.load(streams, whole);
    Runs runs{target().firstLanes(listing.count - first, width), listing.rows.load(0, whole),
              listing.ends.load(0, whole), listing.lengths.load(0, whole)};
    for (const auto &part : parts)
      part->add(runs, streams);
  });
}

/// About so many values of items are computed at a time.
constexpr int itemValues = 2048;

/// Copies the items that `numbers` names, one after the other. It may write a word more.
static void gatherItems(const BufferRef &to, const KeyList &from, const BufferRef &numbers,
                        Val count, Val itemSize) {
  auto forEachItem = [&](function_ref<void(const BufferRef &, const BufferRef &)> copy) {
    loop(0, count, [&](Val run) {
      copy(to + run * itemSize, from.blockValues + numbers.index(run) * itemSize);
    });
  };
  when((itemSize * storedBytes(to.element) <= 8) & ~from.isNearEnd,
       [&] {
         forEachItem([](const BufferRef &copy, const BufferRef &item) {
           copy.firstWord().store(0, item.firstWord()[0]);
         });
       },
       [&] {
         forEachItem([&](const BufferRef &copy, const BufferRef &item) {
           copy.copyItemFrom(item, itemSize);
         });
       });
}

/// Lays each stream's items end to end in `read`, so that the maps are one flat vector loop.
void Maps::mapItems(Val itemSize, const Aligner &aligner, const Items &read, const Items &written,
                    Parts parts) {
  Listing listing = list(aligner);
  Val runsAtOnce = max(itemValues / itemSize, 1);
  loop(0, listing.count, runsAtOnce, [&](Val first) {
    Val count = min(listing.count - first, runsAtOnce);
    for (auto [stream, source] : llvm::zip(align.getResults(), sources)) {
      if (source.kind == SourceKind::Invariant)
        continue;
      BufferRef to = read.at(stream), column = listing.columns[stream].first + first;
      if (source.kind == SourceKind::Items)
        gatherItems(to, aligner.listOf(source), column, count, itemSize);
      else
        loop(0, count, [&](Val run) { (to + run * itemSize).fillVectors(itemSize, column[run]); });
    }
    forLanes(count * itemSize, vectorWidth(), [&](const Lanes &lanes) {
      Streams streams = givenInGaps();
      for (Value stream : align.getResults())
        if (read.contains(stream))
          streams[stream] = {read.at(stream).load(0, lanes)};
      evaluate(streams, lanes);
      for (StreamPackOp pack : sweep.getBody().getOps<StreamPackOp>())
        written.at(pack.getStream()).store(0, streams[pack.getStream()].value, lanes);
    });
    for (const auto &part : parts)
      part->addItems(listing.ends + first, written, count);
    heartbeat(stepsFor(count * itemSize));
  });
}

void Maps::run(Val itemSize, Aligner &aligner, Parts parts) {
  if (sweep.getItems()) {
    Handle scratch = Handle::scratch(sources.size() + parts.size());
    Items read, written;
    auto allocate = [&](Items &items, Value stream) {
      constexpr int slack = 64;
      BufferRef buffer = scratch.resize(read.size() + written.size(), elementTypeOf(stream),
                                        max(itemSize, itemValues) + slack);
      items[stream] = buffer;
    };
    for (auto [stream, source] : llvm::zip(align.getResults(), sources))
      if (source.kind != SourceKind::Invariant)
        allocate(read, stream);
    for (StreamPackOp pack : sweep.getBody().getOps<StreamPackOp>())
      if (!written.contains(pack.getStream()))
        allocate(written, pack.getStream());
    aligner.forEachBlock([&] { mapItems(itemSize, aligner, read, written, parts); });
    return scratch.release();
  }
  aligner.forEachBlock([&] {
    for (const auto &part : parts)
      part->beginBlock();
    if (vectorWidth() == 0)
      mapScalars(aligner, parts);
    else
      aligner.forEachVector([&](const Runs &runs, ArrayRef<Element> elements) {
        Streams streams = given(aligner, runs, elements);
        evaluate(streams, Lanes{0, runs.isUsed.lanes(), runs.isUsed});
        for (const auto &part : parts)
          part->add(runs, streams);
      });
    for (const auto &part : parts)
      part->endBlock();
  });
}

} // namespace fillz::lowering
