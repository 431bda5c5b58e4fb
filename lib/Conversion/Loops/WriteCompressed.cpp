// Compressed results of nests that append, reduce, fold or carry. Loop k writes level k.

#include "Loops/JoinRuns.h"
#include "Loops/Overlay.h"
#include "Loops/Strategies.h"
#include "Loops/Tasks.h"
#include "Loops/Workspace.h"

using namespace mlir;

namespace fillz::lowering {
namespace {

class Appender {
public:
  Appender(const Plan &plan, Output &output, std::optional<Overlay> overlay)
      : plan(plan), output(output), elements(plan), overlay(std::move(overlay)) {}

  void run(Range range) {
    if (overlay)
      overlay->begin(output);
    if (elements.reducer.needsMemory())
      workspace.emplace(elements);
    writeFiber(plan.start(), range);
    if (workspace)
      workspace->release();
  }

private:
  void writeFiber(const Point &point, Range range) {
    unsigned level = point.indices.size();
    if (level == elements.numLoops())
      workspace->writeRow(point, output.leaf());
    else if (level == output.leafLevel())
      writeLeaf(point, range);
    else
      writeChildren(point, range);
    output.level(level).endFiber();
  }

  WalkOptions optionsFor(unsigned level) {
    WalkOptions options = elements.prepare(level);
    if (isSparse(output.layout.level(level)) && isa<AppendOp>(plan.sink()) &&
        output.fill.period.constant() == 1)
      options.nothing = output.fill.first;
    return options;
  }

  void writeChildren(const Point &point, Range range) {
    unsigned level = point.indices.size();
    WalkOptions options = optionsFor(level);
    options.takesRuns &= output.layout.level(level) != LevelType::Dense;
    options.cycles = Cycles::None;
    walk(plan, point, range, options, [&](const Step &step) {
      return output.level(level).addChild(step.begin, step.end,
                                          [&] { writeFiber(step.point, plan.range(level + 1)); });
    });
  }

  void writeLeaf(const Point &point, Range range) {
    WalkOptions options = optionsFor(output.leafLevel());
    if (output.hasScalarItems())
      options.period = output.fill.period;
    // Computed values wait in the first-level cache until they are compressed.
    if (!isPlainCopy())
      options.longestSpan = 2048;
    options.canOverrun = overlay.has_value();
    walk(plan, point, range, options, [&](const Step &step) {
      auto write = [&] { return writeStep(step, options.takesSpans); };
      return overlay ? overlay->visit(step, range, output, write) : write();
    });
  }

  bool isPlainCopy() const {
    return isa<AppendOp>(plan.sink()) && plan.body.ops.empty() && plan.inputs.size() == 1 &&
           plan.inputs[0].layout.isDense() && output.leaf().takesAnyItems();
  }

  Val writeStep(const Step &step, bool hasSpans) {
    LevelWriter &leaf = output.leaf();
    auto addRun = [&] {
      auto [value, end] = elements.run(step);
      leaf.addRun(value, step.begin, end);
      return end;
    };
    auto addGroup = [&] {
      Val before = select(step.inCycle, step.begin - step.cycle.begin, 0);
      Val count = before + (hasSpans ? step.length() : Val(1));
      BufferRef items;
      if (hasSpans && isPlainCopy() && step.pieces[0].isSpan.isAlways() &&
          step.pieces[0].values.memory) {
        items = step.pieces[0].values;
        plan.noteEvaluations(count);
      } else {
        items = leaf.stage(count);
        if (hasSpans)
          elements.storeSpan(step, items + before);
        else
          storeItem(step.point, items + before * output.itemSize);
      }
      when(~step.inCycle | step.endsPeriod(step.end), [&] {
        leaf.commit(items,
                    {step.begin - before, count, select(step.inCycle, step.cycle.end, step.end),
                     !hasSpans || !step.inCycle.isNever()});
      });
      return step.end;
    };
    if (!output.hasScalarItems() || (!hasSpans && !step.inCycle.isNever()))
      return addGroup();
    return choose(step.isRun & ~step.inCycle, addRun, addGroup);
  }

  void storeItem(const Point &point, const BufferRef &to) {
    Vals strides(plan.numLoops()), byDim = denseStrides(plan.layout, plan.shape);
    for (auto [level, dim] : llvm::enumerate(plan.layout.dims()))
      strides[level] = byDim[dim];
    if (!workspace)
      return elements.store(point, to, strides);
    unsigned depth = point.indices.size();
    if (depth == elements.numLoops())
      return workspace->storeRow(point, to);
    WalkOptions options;
    options.takesRuns = false;
    walk(plan, point, plan.range(depth), options, [&](const Step &step) {
      storeItem(step.point, to + step.begin * strides[depth]);
      return step.end;
    });
  }

  const Plan &plan;
  Output &output;
  Elements elements;
  std::optional<Overlay> overlay;
  std::optional<Workspace> workspace;
};

} // namespace

/// For a nest that does not run: every fiber holds `value`, if it holds anything.
static void writeUniform(Output &output, unsigned level, Val value) {
  LevelWriter &writer = output.level(level);
  Val extent = output.extent(level);
  if (level == output.leafLevel()) {
    when(extent > 0, [&] {
      if (output.hasScalarItems())
        return writer.addRun(value, 0, extent);
      BufferRef item = writer.stage(1);
      loop(0, output.itemSize, [&](Val k) { item.store(k, value); });
      writer.commit(item, {0, 1, extent});
    });
  } else {
    Var index(0);
    loopWhile([&] { return index < extent; },
              [&] {
                index =
                    writer.addChild(index, extent, [&] { writeUniform(output, level + 1, value); });
              });
  }
  writer.endFiber();
}

/// An elementwise result is mostly about as large as its compressed inputs together.
static Val expectedValues(const Plan &plan) {
  Val total = 0;
  for (const Input &input : plan.inputs)
    if (isa<AppendOp>(plan.sink()) && input.followsLoops() && !input.layout.isDense())
      total = total + input.numValues();
  return total;
}

static Handle write(const Plan &plan, const Fill &fill) {
  const Layout &layout = plan.layout;
  std::optional<Overlay> overlay = Overlay::plan(plan);
  bool isRunVector =
      layout.rank() == 1 && layout.isRowsOf(LevelType::Rle) && !isa<CarryOp>(plan.sink());
  // Tokens cannot refer across parts, and what is stored must not depend on the threads.
  bool splits = (layout.level(0) == LevelType::Dense || isRunVector) &&
                !layout.hasLevel(LevelType::Lz77) && plan.body.isSpeculatable();
  constexpr int nanosecondsPerStep = 4;
  Val tasks = splits ? tasksFor(plan.work(nanosecondsPerStep), plan.extents[0]) : 1;
  Val expected = expectedValues(plan) / tasks + 64;
  Handle tensor = writeInParts(layout, tasks, plan.extents[0], [&](Range range) {
    Output output(layout, plan.shape, fill, range.end - range.begin, expected);
    Appender(plan, output, overlay).run(range);
    return output.finish();
  });
  if (!overlay || layout.hasLevel(LevelType::Lz77))
    return tensor;
  Operand result(tensor, layout);
  Val itemSize = itemSizeOf(result);
  return joinIfWorthwhile(
      result, countEqualNeighbours(result.values, result.numValues() / max(itemSize, 1), itemSize));
}

Handle writeCompressed(const Plan &plan) {
  checkCrdWidth(plan.layout, plan.shape);
  Fill fill = resultFill(plan);
  auto isBare = [](const Input &input) {
    return llvm::all_of(input.subscripts, llvm::IsaPred<AffineDimExpr>);
  };
  if (llvm::all_of(plan.inputs, isBare) && !Overlay::plan(plan))
    return write(plan, fill);
  auto writeEmpty = [&] {
    Output output(plan.layout, plan.shape, fill, plan.extents[0], 0);
    writeUniform(output, 0, plan.inits().empty() ? fill.first : plan.inits().front());
    return output.finish().pointer;
  };
  return {choose(rarely(plan.isEmpty), writeEmpty, [&] { return write(plan, fill).pointer; })};
}

} // namespace fillz::lowering
