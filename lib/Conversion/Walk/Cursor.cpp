#include "Walk/Cursor.h"

#include "mlir/Dialect/Arith/IR/Arith.h"

using namespace mlir;

namespace fillz::lowering {

Cursor::Cursor(const OpenNest &nest, const Input &input, const Iteration &outer, const Node &node,
               Jumps jumps)
    : input(input), nest(nest), outerIndices(outer.indices), parent(node), jumps(jumps) {
  unsigned loop = outerIndices.size();
  if (!input.dependsOn(loop))
    return;
  kind = Kind::LookedUp;
  AffineExpr subscript = input.subscripts[parent.level];
  AffineExpr factor = factorOf(subscript, loop);
  if (!factor || input.dependsOn(loop, parent.level + 1))
    return;
  auto isNamed = [&](unsigned inner) { return subscript.isFunctionOfDim(inner); };
  bool isPicked = bool(input.pickers[parent.level]);
  if (isPicked && (factor != 1 || input.layout.level(parent.level) == LevelType::Dense))
    return;
  if (llvm::none_of(llvm::seq(loop + 1, nest.numLoops()), isNamed))
    kind = isPicked ? Kind::Picked : Kind::Walked;
  else if (!isPicked && measureWindow(subscript))
    kind = Kind::Windowed;
  else
    return;
  isBare = isa<AffineDimExpr>(subscript);
  stride = input.subscript(factor, {});
  Vals origin = outerIndices;
  origin.resize(nest.numLoops(), Val(0));
  offset = input.subscript(subscript, origin);
  if (!isBare)
    this->jumps =
        std::max(jumps, stride.constant() == 1 && !isPicked ? Jumps::Sometimes : Jumps::Mostly);
  fiber = level().open(parent.at);
  entry = parent.firstEntry.exists() ? parent.firstEntry : fiber.begin;
}

void Cursor::allowTiles(Val end) {
  if ((kind != Kind::Walked && kind != Kind::Picked) || parent.level + 1 != input.layout.rank())
    return;
  if (kind == Kind::Picked || stride.constant() != 1) {
    if (!input.isPadded)
      pickedTile.emplace(input, end, kind == Kind::Picked ? Val() : stride);
    return;
  }
  // Adding a padded input's offset to the end could overflow, and a tile is short anyway.
  tile.emplace(input, input.isPadded ? level().extent : end + offset);
  jumps = std::max(jumps, Jumps::Sometimes);
}

bool Cursor::measureWindow(AffineExpr subscript) {
  if (input.isPadded || input.layout.level(parent.level) == LevelType::Dense ||
      parent.level + 1 < input.layout.rank() || !parent.at.isStored.isAlways())
    return false;
  windowReach = 0;
  windowRises = true;
  for (unsigned loop = outerIndices.size(); loop < nest.numLoops(); ++loop) {
    AffineExpr factor = factorOf(subscript, loop);
    if (!factor)
      return false;
    Val pace = input.subscript(factor, {});
    windowRises = windowRises & (pace >= 0);
    if (loop > outerIndices.size())
      windowReach = windowReach + pace * (nest.extents[loop] - 1);
  }
  return true;
}

/// As long as the window lies within one run, the inner loops see the same.
Segment Cursor::windowAt(Val index) {
  Val coordinate = index * stride + offset;
  entry = level().seek(fiber, select(windowRises, entry, fiber.begin), coordinate);
  LevelSegment stored = level().segment(fiber, entry, coordinate);
  stored.end = stored.end - windowReach;
  Val isStill = windowRises & ~stored.isSpan & input.fill.isScalar() & (coordinate < stored.end);
  Segment segment{parent,
                  choose(isStill, [&] { return indexPast(stored); }, [&] { return index + 1; })};
  segment.node.firstEntry = select(windowRises, entry, fiber.begin);
  segment.repeatEnd = segment.end;
  // The windows repeat as long as they lie within one cycle.
  if (stored.period.exists() && input.fill.period.constant() == 1) {
    stored.end = stored.repeatEnd - windowReach;
    segment.period = stored.period;
    segment.repeatEnd = choose(
        windowRises & (coordinate < stored.end), [&] { return indexPast(stored); },
        [&] { return index; });
  }
  return segment;
}

Node Cursor::finish(Node node, Val index) const {
  Vals indices = outerIndices;
  indices.push_back(index);
  input.descend(node, indices);
  return node;
}

bool Cursor::walksEntries() const {
  if (kind != Kind::Walked || !isBare || input.isPadded)
    return false;
  LevelType type = input.layout.level(parent.level);
  return isSparse(type) && !isNonUnique(type);
}

Node Cursor::nodeOfEntry(Val index, Val stored, Val isStored) const {
  return finish({parent.level + 1, {stored, {}, isStored}}, index);
}

/// Under a gap, or outside a padded input, the level is not live. The segment is then a gap that
/// lasts to where the level may be live again.
LevelSegment Cursor::readLevel(Val coordinate, Val isLive) {
  LevelType type = input.layout.level(parent.level);
  auto read = [&]() -> LevelSegment {
    if (tile && tile->expandsAll())
      return {0, level().extent, {0, {}, true}, true};
    // Going backwards, every segment is searched for from the start.
    Val from =
        stride.constant().value_or(-1) >= 0 ? Val(entry) : select(stride < 0, fiber.begin, entry);
    if (kind == Kind::Picked)
      from = select(input.picks[parent.level].rise, from, fiber.begin);
    entry = jumps == Jumps::Mostly ? level().seekNear(fiber, from, coordinate)
                                   : level().advance(fiber, from, coordinate);
    if (jumps == Jumps::Sometimes)
      entry = level().seek(fiber, entry, coordinate);
    return level().segment(fiber, entry, coordinate);
  };
  if (isLive.isAlways())
    return read();

  Val extent = level().extent;
  Val isBefore = isBare ? false : coordinate < 0, isAfter = isBare ? false : coordinate >= extent;
  Var begin(select(isBefore, INT64_MIN, select(isAfter, extent, 0)));
  Var end(select(isBefore, 0, select(isAfter, INT64_MAX, extent)));
  Var child(0), childEnd(0), isStored(false), isSpan(false), period(1), repeatEnd{Val(end)};
  bool hasCycles = false;
  when(isLive, [&] {
    LevelSegment stored = read();
    begin = stored.begin;
    end = stored.end;
    child = stored.child.index;
    isStored = stored.child.isStored;
    isSpan = stored.isSpan;
    if (isNonUnique(type))
      childEnd = stored.child.end;
    hasCycles = stored.period.exists();
    if (hasCycles) {
      period = stored.period;
      repeatEnd = stored.repeatEnd;
    }
  });
  return {begin,    end, {child, childEnd, isStored}, isSpan, hasCycles ? Val(period) : Val(),
          repeatEnd};
}

void Cursor::addFillRegion(Segment &segment, LevelSegment &stored, Val coordinate) const {
  const Fill &fill = input.fill;
  Val isRegion = ~stored.child.isStored & segment.origin.isInside & ~fill.isScalar();
  Val phase = choose(isRegion, [&] { return coordinate % fill.period; }, [] { return Val(0); });
  segment.values.memory = select(isRegion, fill.region.memory, segment.values.memory);
  segment.values.offset = select(isRegion, phase, segment.values.offset);
  // Any period suits a run, so the region's can stand for both, and stays a constant if it is one.
  if (!stored.period.exists())
    stored.repeatEnd = select(stored.isSpan, coordinate, stored.end);
  stored.period =
      stored.period.exists() ? select(isRegion, fill.period, stored.period) : fill.period;
  stored.end = select(isRegion, min(stored.end, coordinate + (fill.period - phase)), stored.end);
  stored.isSpan = stored.isSpan | isRegion;
}

/// The first index whose coordinate lies outside a segment.
Val Cursor::indexPast(const LevelSegment &stored) const {
  Val rises = stride > 0;
  Val distance = select(rises, stored.end - 1 - offset, offset - stored.begin);
  Val pace = max(select(rises, stride, 0 - stride), 1);
  Val last = distance / pace;
  return select(same(stride, 0) | ~within(last, INT64_MAX), INT64_MAX, last + 1);
}

Val Cursor::coordinateAt(Val index) const {
  Val given = index * stride + offset;
  return kind == Kind::Picked ? input.picks[parent.level].coordinates.index(given) : given;
}

/// Ends a segment whose indices do not have consecutive coordinates. The level's spans are then
/// single elements, unless a tile gathers them.
Segment Cursor::unevenSegment(Segment segment, const LevelSegment &stored, Val index,
                              Val isWanted) {
  if (input.layout.level(parent.level) == LevelType::Dense && stored.isSpan.isAlways())
    return {segment.node, {}, true};
  if (kind == Kind::Picked) {
    const Input::Picks &picks = input.picks[parent.level];
    auto search = [&] {
      return picks.coordinates.firstAbove(index + offset, picks.count, stored.end - 1) - offset;
    };
    segment.end = choose(picks.rise & ~stored.isSpan, search, [&] { return index + 1; });
  } else {
    segment.end = select(stored.isSpan, index + 1, indexPast(stored));
  }
  segment.repeatEnd = segment.end;
  segment.isSpan = false;
  // As many indices as a cycle has coordinates come back to its start, whatever the stride.
  if (kind == Kind::Walked && stored.period.exists() && input.fill.period.constant() == 1) {
    segment.period = stored.period;
    segment.repeatEnd = indexPast({stored.begin, stored.repeatEnd});
  }
  if (pickedTile) {
    segment.isSpan = pickedTile->cover(fiber, index, isWanted & stored.child.isStored,
                                       [&](Val other) { return coordinateAt(other); });
    segment.values = pickedTile->valuesAt(index);
    segment.end = select(segment.isSpan, pickedTile->end(), segment.end);
    if (!segment.period.exists())
      segment.repeatEnd = select(segment.isSpan, index, segment.repeatEnd);
  }
  return segment;
}

Segment Cursor::segmentAt(Val index, Val isWanted) {
  if (kind == Kind::Fixed)
    return {parent};
  if (kind == Kind::Windowed)
    return windowAt(index);
  if (kind == Kind::LookedUp) {
    // Nothing changes under a gap, unless its fill is a region or the input may end.
    Val isStill =
        ~parent.isInside | (~parent.at.isStored & input.fill.isScalar() & !input.isPadded);
    return {finish(parent, index), {}, ~isStill};
  }

  Val coordinate = coordinateAt(index);
  Val isWithin = input.isPadded && !isBare ? within(coordinate, level().extent) : Val(true);
  LevelSegment stored = readLevel(coordinate, parent.at.isStored & isWithin);
  Segment segment;
  segment.origin = {parent.level + 1, stored.child, parent.isInside & isWithin};
  bool isLastLevel = segment.origin.level == input.layout.rank();
  if (tile) {
    segment.values = tile->cover(stored, fiber, entry, coordinate, isWanted);
    segment.origin.value = choose(
        stored.child.isStored, [&] { return segment.values[0]; },
        [&] { return input.fill.at(coordinate); });
  } else if (isLastLevel) {
    segment.values = input.values + stored.child.index;
  }
  segment.node = finish(segment.origin, index);
  if (isLastLevel && input.fill.period.constant() != 1)
    addFillRegion(segment, stored, coordinate);
  segment.isSpan = stored.isSpan;

  if (kind == Kind::Picked || stride.constant() != 1)
    return unevenSegment(segment, stored, index, isWanted);
  // Only the gap after a padded input can end beyond the largest index.
  auto toLoop = [&](Val end) {
    return input.isPadded ? index + min(end - coordinate, INT64_MAX - index) : end - offset;
  };
  segment.end = toLoop(stored.end);
  segment.period = stored.period;
  segment.repeatEnd = segment.period.exists() ? toLoop(stored.repeatEnd)
                                              : select(segment.isSpan, index, segment.end);
  return segment;
}

Node Cursor::nodeAt(const Segment &segment, Val index, Val distance) const {
  if (segment.isSpan.isNever())
    return segment.node;
  if (!segment.end.exists())
    return finish(parent, index + distance);
  Node node = segment.origin;
  node.at.index = node.at.index + select(segment.isSpan, distance, 0);
  return finish(node, index + distance);
}

} // namespace fillz::lowering
