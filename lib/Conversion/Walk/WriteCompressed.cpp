// Compressed results of nests that append, reduce, fold or carry. Loop k writes level k.

#include "Levels/RunJoiner.h"
#include "Walk/Ends.h"
#include "Walk/Overlay.h"
#include "Walk/Sinks.h"
#include "Walk/Workspace.h"

using namespace mlir;

namespace fillz::lowering {
namespace {

class Appender {
public:
  Appender(const OpenNest &nest, Output &output) : nest(nest), output(output), elements(nest) {}

  void run(Range range) {
    if (nest.uses(Strategies::Overlay))
      overlay.emplace(nest, output);
    if (elements.reducer.needsMemory())
      workspace.emplace(elements);
    writeFiber(nest.start(), range);
    if (workspace)
      workspace->release();
  }

private:
  void writeFiber(const Iteration &iteration, Range range) {
    unsigned level = iteration.indices.size();
    if (level == elements.numLoops())
      workspace->writeRow(iteration, output.leaf());
    else if (level == output.leafLevel() && nest.uses(Strategies::Ends))
      moveEnds(nest, iteration, range, output.leaf(), [&] { writeLeaf(iteration, range); });
    else if (level == output.leafLevel())
      writeLeaf(iteration, range);
    else
      writeChildren(iteration, range);
    output.level(level).endFiber();
  }

  WalkOptions optionsFor(unsigned level) {
    WalkOptions options = elements.prepare(level);
    if (isSparse(output.layout.level(level)) && isa<AppendOp>(nest.sink()) &&
        output.fill.period.constant() == 1)
      options.nothing = output.fill.first;
    return options;
  }

  void writeChildren(const Iteration &iteration, Range range) {
    unsigned level = iteration.indices.size();
    WalkOptions options = optionsFor(level);
    options.takesRuns &= output.layout.level(level) != LevelType::Dense;
    options.cycles = Cycles::None;
    walk(nest, iteration, range, options, [&](const Step &step) {
      return output.level(level).addChild(
          step.begin, step.end, [&] { writeFiber(step.iteration, nest.range(level + 1)); });
    });
  }

  void writeLeaf(const Iteration &iteration, Range range) {
    WalkOptions options = optionsFor(output.leafLevel());
    if (output.hasScalarItems())
      options.period = output.fill.period;
    // Computed values wait in the first-level cache until they are compressed.
    if (!isPlainCopy())
      options.longestSpan = 2048;
    options.canOverrun = overlay.has_value();
    walk(nest, iteration, range, options, [&](const Step &step) {
      auto write = [&] { return writeStep(step, options.takesSpans); };
      return overlay ? overlay->visit(step, range, write) : write();
    });
  }

  bool isPlainCopy() const {
    return isa<AppendOp>(nest.sink()) && nest.body.ops.empty() && nest.inputs.size() == 1 &&
           nest.inputs[0].layout.isDense() && output.leaf().takesAnyItems();
  }

  Val writeStep(const Step &step, bool hasSpans) {
    LevelWriter &leaf = output.leaf();
    auto addRun = [&] {
      auto [value, end] = elements.run(step);
      leaf.addRun(value, step.begin, end);
      return end;
    };
    auto addPattern = [&] {
      Val before = select(step.inCycle, step.begin - step.cycle.begin, 0);
      Val count = before + (hasSpans ? step.length() : Val(1));
      BufferRef items;
      if (hasSpans && isPlainCopy() && step.segments[0].isSpan.isAlways() &&
          step.segments[0].values.memory.exists()) {
        items = step.segments[0].values;
        nest.evaluator.noteCopies(count);
      } else {
        items = leaf.stage(count);
        if (hasSpans)
          elements.storeSpan(step, items + before);
        else
          storeItem(step.iteration, items + before * output.itemSize);
      }
      when(~step.inCycle | step.endsPeriod(step.end), [&] {
        leaf.commit(items,
                    {step.begin - before, count, select(step.inCycle, step.cycle.end, step.end),
                     !hasSpans || !step.inCycle.isNever()});
      });
      return step.end;
    };
    if (!output.hasScalarItems() || (!hasSpans && !step.inCycle.isNever()))
      return addPattern();
    return choose(step.isRun & ~step.inCycle, addRun, addPattern);
  }

  void storeItem(const Iteration &iteration, const BufferRef &to) {
    Vals strides(nest.numLoops()), byDim = denseStrides(nest.layout, nest.shape);
    for (auto [level, dim] : llvm::enumerate(nest.layout.dims()))
      strides[level] = byDim[dim];
    if (!workspace)
      return elements.store(iteration, to, strides);
    unsigned depth = iteration.indices.size();
    if (depth == elements.numLoops())
      return workspace->storeRow(iteration, to);
    WalkOptions options;
    options.takesRuns = false;
    walk(nest, iteration, nest.range(depth), options, [&](const Step &step) {
      storeItem(step.iteration, to + step.begin * strides[depth]);
      return step.end;
    });
  }

  const OpenNest &nest;
  Output &output;
  Elements elements;
  std::optional<Overlay> overlay;
  std::optional<Workspace> workspace;
};

} // namespace

/// An elementwise result is mostly about as large as what it reads of its compressed inputs. Many
/// inputs tend to share their ends.
static Val expectedValues(const OpenNest &nest) {
  Val total = 0, most = 0;
  for (const Input &input : nest.inputs) {
    if (!isa<AppendOp>(nest.sink()) || input.layout.isDense())
      continue;
    Val parts = input.followsLoops()
                    ? Val(1)
                    : saturatingProduct(input.shape) / max(saturatingProduct(nest.extents), 1);
    Val read = input.numValues() / max(parts, 1);
    total = total + read;
    most = max(most, read);
    if (nest.uses(Strategies::Ends) && input.dependsOn(nest.numLoops() - 1)) {
      Val margins = saturatingProduct(ArrayRef(nest.extents).drop_back()) * 2;
      return min(input.numValues() + margins, saturatingProduct(nest.extents));
    }
  }
  return min(total, most * 2);
}

static Handle write(const OpenNest &nest, const Fill &fill) {
  const Layout &layout = nest.layout;
  // A vector that is carried along has to be written in order, and parts could share no children.
  bool splits = layout.canBeJoined() && !layout.sharesChildren() && nest.body.isSpeculatable() &&
                !(isa<CarryOp>(nest.sink()) && layout.rank() == 1);
  constexpr int nanosecondsPerStep = 4;
  Val tasks = splits ? tasksFor(nest.work(nanosecondsPerStep), nest.extents[0]) : 1;
  Val expected = expectedValues(nest) / tasks + 64;
  JoinedParts parts(layout, tasks);
  forShares(tasks, nest.extents[0], [&](Val task, Range range) {
    Output output(layout, nest.shape, fill, range.end - range.begin, expected);
    Appender(nest, output).run(range);
    parts.add(task, output.finish());
  });
  Handle tensor = parts.whole();
  // An overlay copies runs without looking whether their new values are equal.
  if (!nest.uses(Strategies::Overlay) || layout.sharesChildren() || nest.body.ops.empty())
    return tensor;
  Operand result(tensor, layout);
  Val itemSize = result.itemSize();
  return joinIfWorthwhile(
      result, countEqualNeighbours(result.values, result.numValues() / max(itemSize, 1), itemSize));
}

Handle writeCompressed(const OpenNest &nest) {
  checkCrdWidth(nest.layout, nest.shape);
  Fill fill = resultFill(nest);
  auto isBare = [](const Input &input) {
    return llvm::all_of(input.subscripts, llvm::IsaPred<AffineDimExpr>);
  };
  if (llvm::all_of(nest.inputs, isBare) && !nest.uses(Strategies::Overlay))
    return write(nest, fill);
  auto writeEmpty = [&] {
    Val value = nest.inits().empty() ? fill.first : nest.inits().front();
    return Output::uniform(nest.layout, nest.shape, fill, value).pointer;
  };
  return {choose(rarely(nest.isEmpty), writeEmpty, [&] { return write(nest, fill).pointer; })};
}

} // namespace fillz::lowering
