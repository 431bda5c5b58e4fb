#include "Loops/Cursor.h"

#include "mlir/Dialect/Arith/IR/Arith.h"

using namespace mlir;

namespace fillz::lowering {

/// The factor of `loop` in an expression; null unless it is linear in that loop.
static AffineExpr factorOf(AffineExpr expression, unsigned loop) {
  if (!expression.isFunctionOfDim(loop))
    return getAffineConstantExpr(0, expression.getContext());
  auto binary = dyn_cast<AffineBinaryOpExpr>(expression);
  if (!binary)
    return getAffineConstantExpr(1, expression.getContext());
  AffineExpr left = factorOf(binary.getLHS(), loop), right = factorOf(binary.getRHS(), loop);
  if (!left || !right)
    return {};
  if (binary.getKind() == AffineExprKind::Add)
    return left + right;
  if (binary.getKind() == AffineExprKind::Mul && binary.getRHS().isSymbolicOrConstant())
    return left * binary.getRHS();
  return {};
}

Cursor::Cursor(const Plan &plan, const Input &input, const Point &outer, const Place &place,
               Jumps jumps)
    : input(input), plan(plan), outerIndices(outer.indices), parent(place), jumps(jumps) {
  unsigned loop = outerIndices.size();
  if (!input.dependsOn(loop))
    return;
  kind = Kind::LookedUp;
  AffineExpr subscript = input.subscripts[parent.level];
  AffineExpr factor = factorOf(subscript, loop);
  if (!factor || input.dependsOn(loop, parent.level + 1))
    return;
  auto isNamed = [&](unsigned inner) { return subscript.isFunctionOfDim(inner); };
  if (llvm::none_of(llvm::seq(loop + 1, plan.numLoops()), isNamed))
    kind = Kind::Walked;
  else if (measureWindow(subscript))
    kind = Kind::Windowed;
  else
    return;
  isBare = isa<AffineDimExpr>(subscript);
  stride = plan.subscript(factor, {});
  Vals origin = outerIndices;
  origin.resize(plan.numLoops(), Val(0));
  offset = plan.subscript(subscript, origin);
  if (!isBare)
    this->jumps = std::max(jumps, stride.constant() == 1 ? Jumps::Sometimes : Jumps::Mostly);
  fiber = level().open(parent.at);
  entry = parent.firstEntry ? parent.firstEntry : fiber.begin;
}

bool Cursor::measureWindow(AffineExpr subscript) {
  if (input.isPadded || input.layout.level(parent.level) == LevelType::Dense ||
      parent.level + 1 < input.layout.rank() || !parent.at.isStored.isAlways())
    return false;
  windowReach = 0;
  windowRises = true;
  for (unsigned loop = outerIndices.size(); loop < plan.numLoops(); ++loop) {
    AffineExpr factor = factorOf(subscript, loop);
    if (!factor)
      return false;
    Val pace = plan.subscript(factor, {});
    windowRises = windowRises & (pace >= 0);
    if (loop > outerIndices.size())
      windowReach = windowReach + pace * (plan.extents[loop] - 1);
  }
  return true;
}

/// As long as the window lies within one run, the inner loops see the same.
Piece Cursor::windowAt(Val index) {
  Val coordinate = index * stride + offset;
  entry = level().seek(fiber, select(windowRises, entry, fiber.begin), coordinate);
  Segment segment = level().segment(fiber, entry, coordinate);
  segment.end = segment.end - windowReach;
  Val isStill = windowRises & ~segment.isSpan & input.fill.isScalar() & (coordinate < segment.end);
  Piece piece{parent,
              choose(isStill, [&] { return indexPast(segment); }, [&] { return index + 1; })};
  piece.place.firstEntry = select(windowRises, entry, fiber.begin);
  piece.repeatEnd = piece.end;
  return piece;
}

Vals Cursor::indicesWith(Val index) const {
  Vals indices = outerIndices;
  indices.push_back(index);
  return indices;
}

Place Cursor::finish(Place place, Val index) const {
  plan.descend(input, place, indicesWith(index));
  return place;
}

bool Cursor::walksEntries() const {
  if (kind != Kind::Walked || !isBare || input.isPadded)
    return false;
  LevelType type = input.layout.level(parent.level);
  return isSparse(type) && !isNonUnique(type);
}

Place Cursor::placeOfEntry(Val index, Val stored, Val isStored) const {
  return finish({parent.level + 1, {stored, {}, isStored}}, index);
}

/// Where the level has nothing to say, the segment is a gap up to where it may again.
Segment Cursor::segmentAt(Val coordinate, Val isLive) {
  LevelType type = input.layout.level(parent.level);
  auto read = [&] {
    // Going backwards, every segment is searched for from the start.
    Val from =
        stride.constant().value_or(-1) >= 0 ? Val(entry) : select(stride < 0, fiber.begin, entry);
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
    Segment segment = read();
    begin = segment.begin;
    end = segment.end;
    child = segment.child.index;
    isStored = segment.child.isStored;
    isSpan = segment.isSpan;
    if (isNonUnique(type))
      childEnd = segment.child.end;
    hasCycles = bool(segment.period);
    if (hasCycles) {
      period = segment.period;
      repeatEnd = segment.repeatEnd;
    }
  });
  return {begin,    end, {child, childEnd, isStored}, isSpan, hasCycles ? Val(period) : Val(),
          repeatEnd};
}

void Cursor::addFillRegion(Piece &piece, Segment &segment, Val coordinate) const {
  const Fill &fill = input.fill;
  Val isRegion = ~segment.child.isStored & piece.origin.isInside & ~fill.isScalar();
  Val phase = choose(isRegion, [&] { return coordinate % fill.period; }, [] { return Val(0); });
  piece.values.memory = select(isRegion, fill.region.memory, piece.values.memory);
  piece.values.offset = select(isRegion, phase, piece.values.offset);
  // Any period suits a run, so the region's can stand for both, and stays a constant if it is one.
  if (!segment.period)
    segment.repeatEnd = select(segment.isSpan, coordinate, segment.end);
  segment.period = segment.period ? select(isRegion, fill.period, segment.period) : fill.period;
  segment.end = select(isRegion, min(segment.end, coordinate + (fill.period - phase)), segment.end);
  segment.isSpan = segment.isSpan | isRegion;
}

/// The first index whose coordinate lies outside a segment.
Val Cursor::indexPast(const Segment &segment) const {
  Val rises = stride > 0;
  Val distance = select(rises, segment.end - 1 - offset, offset - segment.begin);
  Val pace = max(select(rises, stride, 0 - stride), 1);
  Val last = distance / pace;
  return select(same(stride, 0) | ~within(last, INT64_MAX), INT64_MAX, last + 1);
}

Piece Cursor::pieceAt(Val index) {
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

  Val coordinate = index * stride + offset;
  Val isWithin = input.isPadded && !isBare ? within(coordinate, level().extent) : Val(true);
  Segment segment = segmentAt(coordinate, parent.at.isStored & isWithin);
  Piece piece;
  piece.origin = {parent.level + 1, segment.child, parent.isInside & isWithin};
  piece.place = finish(piece.origin, index);
  bool isLastLevel = piece.origin.level == input.layout.rank();
  if (isLastLevel)
    piece.values = input.values + segment.child.index;
  if (isLastLevel && input.fill.period.constant() != 1)
    addFillRegion(piece, segment, coordinate);
  piece.isSpan = segment.isSpan;

  if (stride.constant() != 1) {
    piece.end = select(piece.isSpan, index + 1, indexPast(segment));
    if (input.layout.level(parent.level) == LevelType::Dense && piece.isSpan.isAlways())
      return {piece.place, {}, true};
    piece.repeatEnd = piece.end;
    piece.isSpan = false;
    return piece;
  }
  // Only the gap after a padded input can end beyond the largest index.
  auto toLoop = [&](Val end) {
    return input.isPadded ? index + min(end - coordinate, INT64_MAX - index) : end - offset;
  };
  piece.end = toLoop(segment.end);
  piece.period = segment.period;
  piece.repeatEnd =
      piece.period ? toLoop(segment.repeatEnd) : select(piece.isSpan, index, piece.end);
  return piece;
}

Place Cursor::placeAt(const Piece &piece, Val index, Val distance) const {
  if (piece.isSpan.isNever())
    return piece.place;
  if (!piece.end)
    return finish(parent, index + distance);
  Place place = piece.origin;
  place.at.index = place.at.index + select(piece.isSpan, distance, 0);
  return finish(place, index + distance);
}

} // namespace fillz::lowering
