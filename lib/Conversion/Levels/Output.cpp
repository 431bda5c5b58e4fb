#include "Levels/Output.h"

#include "Levels/LevelCode.h"

using namespace mlir;

namespace fillz::lowering {

/// A sparse level's coordinates stop one short of its extent.
static void checkWidth(Val number, unsigned width, const Twine &message, int slack = 0) {
  if (width < 64)
    failIf(number >= (int64_t(1) << width) + slack, ErrorKind::Overflow, message, number, width);
}

void checkPosWidth(const Layout &layout, Val position) {
  checkWidth(position, layout.posWidth(), "a result has {} entries, too many for posWidth = {}");
}

void checkCrdWidth(const Layout &layout, ArrayRef<Val> shape) {
  for (auto [type, dim] : llvm::zip(layout.levels(), layout.dims()))
    if (formatOf(type).storesCoordinates())
      checkWidth(shape[dim], layout.crdWidth(), "a result's extent {} does not fit crdWidth = {}",
                 /*slack=*/isSparse(type));
}

Output::Output(const Layout &layout, ArrayRef<Val> shape, const Fill &fill, Val firstExtent,
               Val expectedItems)
    : layout(layout), shape(shape), fill(fill), tensor(Handle::create(shape, layout.numBuffers())),
      firstExtent(firstExtent), expectedItems(expectedItems), scratch(Handle::scratch()),
      staging(scratch) {
  for (unsigned level = leafLevel() + 1; level < layout.rank(); ++level)
    itemSize = saturatingProduct(itemSize, extent(level));
  staging.add(0, layout.elementType(), itemSize);
  for (unsigned level = 0; level <= leafLevel(); ++level) {
    levels.push_back(codeOf(layout.level(level)).write(*this, level));
    lastChild.push_back(std::make_unique<std::deque<Var>>());
    bool repeats = layout.levelFormat(level).repeatsChildren;
    for (unsigned field = 0; repeats && field < 3 * (leafLevel() - level); ++field)
      lastChild.back()->emplace_back(0);
  }
}

Handle Output::finish() {
  for (const auto &level : levels)
    level->finish();
  fill.storeIn(tensor, layout);
  scratch.release();
  return tensor;
}

bool Output::knowsFibers(unsigned level) const {
  return llvm::count(layout.levels().take_front(level), LevelType::Dense) == level;
}

Val Output::expectedFibers(unsigned level) const {
  return level > 0 && knowsFibers(level) ? expectedCoordinates(level - 1) : Val(1);
}

Val Output::expectedCoordinates(unsigned level) const {
  if (!knowsFibers(level))
    return 0;
  return level == 0 ? firstExtent : saturatingProduct(expectedFibers(level), extent(level));
}

Val Output::expectedEntries(unsigned level) const {
  return level == leafLevel() ? expectedItems / max(itemSize, 1) : Val(0);
}

BufferRef Output::stagingArea(Val items) {
  staging.reserve(items);
  return staging[0];
}

Handle Output::uniform(const Layout &layout, ArrayRef<Val> shape, const Fill &fill, Val value) {
  Output output(layout, shape, fill, shape[layout.dim(0)], 0);
  output.writeUniform(value, 0);
  return output.finish();
}

void Output::writeUniform(Val value, unsigned number) {
  LevelWriter &writer = level(number);
  Val count = extent(number);
  if (number == leafLevel()) {
    when(count > 0, [&] {
      if (hasScalarItems())
        return writer.addRun(value, 0, count);
      BufferRef item = writer.stage(1);
      loop(0, itemSize, [&](Val k) { item.store(k, value); });
      writer.commit(item, {0, 1, count});
    });
  } else {
    Var index(0);
    loopWhile([&] { return index < count; },
              [&] {
                index = writer.addChild(index, count, [&] { writeUniform(value, number + 1); });
                heartbeat(1);
              });
  }
  writer.endFiber();
}

Marks Output::marksBelow(unsigned level) const {
  return llvm::map_to_vector(ArrayRef(levels).drop_front(level + 1),
                             [](const auto &writer) { return writer->mark(); });
}

void Output::rewindBelow(unsigned level, const Marks &marks) {
  for (auto [writer, mark] : llvm::zip(ArrayRef(levels).drop_front(level + 1), marks))
    writer->rewind(mark);
}

Val Output::isFill(const BufferRef &values, Val count) const {
  Val lastExtent = extent(layout.rank() - 1);
  return holdsForAll(0, count, [&](Val k) {
    return same(values[k], fill.period.constant() == 1 ? fill.first : fill.at(k % lastExtent));
  });
}

Val Output::holdsOnlyFill(unsigned level, const Marks &marks) const {
  Val first = marks.back().children, count = leaf().mark().children - first;
  Val isEmpty = same(count, 0);
  // A sparse leaf has left out the fill already, and runs cannot be matched against a region.
  if (!isSparse(layout.level(leafLevel())) && (fill.period.constant() == 1 || !hasScalarItems()))
    isEmpty = isFill(leaf().items() + first * itemSize, count * itemSize);
  for (auto [writer, mark] : llvm::zip(ArrayRef(levels).drop_front(level + 1), marks))
    isEmpty = isEmpty & writer->isSelfContained(mark);
  return isEmpty;
}

Val Output::writeUnlessRepeated(unsigned level, Val hasPrevious, Action write) {
  std::deque<Var> &fields = *lastChild[level];
  Marks first, second = marksBelow(level);
  for (size_t k = 0; k < fields.size(); k += 3)
    first.push_back({fields[k], fields[k + 1], fields[k + 2]});
  write();

  Val begin = first.back().children, middle = second.back().children;
  Var repeats(hasPrevious & same(middle - begin, leaf().mark().children - middle));
  when(repeats, [&] {
    BufferRef items = leaf().items();
    repeats =
        (items + begin * itemSize).equals(items + middle * itemSize, (middle - begin) * itemSize);
    for (auto [k, writer] : llvm::enumerate(ArrayRef(levels).drop_front(level + 1)))
      repeats = repeats & writer->repeats(first[k], second[k]);
  });
  when(
      repeats, [&] { rewindBelow(level, second); },
      [&] {
        for (auto [k, mark] : llvm::enumerate(second)) {
          fields[3 * k] = mark.fibers;
          fields[3 * k + 1] = mark.entries;
          fields[3 * k + 2] = mark.children;
        }
      });
  return repeats;
}

} // namespace fillz::lowering
