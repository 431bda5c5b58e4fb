// The strategy `together`: several results of one pass over the same inputs.

#include "Fillz/Transforms/Nest.h"
#include "Nests/Results.h"
#include "Strategies/Choose.h"

using namespace mlir;

namespace fillz::lowering {

/// Ends a body as `like` does, but with these values and combiners.
static void buildSink(ImplicitLocOpBuilder &builder, CoiterateOp like, ValueRange values,
                      ArrayRef<Attribute> combiners) {
  if (isa<ReduceOp>(like.getSink()))
    ReduceOp::create(builder, builder.getArrayAttr(combiners), values);
  else
    cloneSink(builder, like, values);
}

static ArrayRef<Attribute> combinersOf(CoiterateOp op) {
  auto reduce = dyn_cast<ReduceOp>(op.getSink());
  return reduce ? reduce.getCombiners().getValue() : ArrayRef<Attribute>();
}

void splitResults(CoiterateOp op) {
  if (op.getNumResults() == 1 || !op.getStateArgs().empty())
    return;
  ImplicitLocOpBuilder builder(op.getLoc(), op);
  bool hasCondition = isa<KeepOp>(op.getSink());
  for (OpResult result : op.getResults()) {
    unsigned number = result.getResultNumber();
    if (result.use_empty())
      continue;
    Nest nest(op);
    nest.resultTypes = {result.getType()};
    if (!nest.inits.empty())
      nest.inits = {op.getInits()[number]};
    auto body = [&](BodyArgs args) {
      Values all = cloneBody(builder, op, args), own(ArrayRef(all).take_front(hasCondition));
      own.push_back(all[hasCondition + number]);
      buildSink(builder, op, own, nest.inits.empty() ? combinersOf(op) : combinersOf(op)[number]);
    };
    result.replaceAllUsesWith(nest.build(builder, body).getResult(0));
  }
  op.erase();
}

/// Whether the nest's strategies can compute further results beside its own.
static bool canShare(CoiterateOp op, bool strict) {
  if (!op.getStrategies() || !isa<AppendOp, ReduceOp>(op.getSink()))
    return false;
  NestInfo nest(op, {0}, strict);
  // The walk skips gaps and annihilated runs only where all results allow it.
  constexpr Strategies forOneResult = Strategies::PrefixSums | Strategies::Entries |
                                      Strategies::Gallop | Strategies::NarrowSums |
                                      Strategies::Panels;
  if (nest.uses(forOneResult) || !nest.body.isSpeculatable() || !nest.body.hasVectorForm())
    return false;
  if (isa<AppendOp>(nest.sink()))
    return nest.uses(Strategies::Merge) && !nest.uses(Strategies::Walk);
  // With several results the walk visits each of their elements, even in a run of equal rows.
  auto repeatsResults = [&](const Access &access) {
    return llvm::any_of(llvm::seq(access.layout.rank()), [&](unsigned level) {
      auto isKept = [&](unsigned loop) {
        return !nest.isReduced(loop) && access.subscripts[level].isFunctionOfDim(loop);
      };
      return level + 1 < access.layout.denseTail() &&
             access.layout.level(level) != LevelType::Dense &&
             llvm::any_of(llvm::seq(nest.numLoops()), isKept);
    });
  };
  return !nest.layout.type().getEncoding() && llvm::none_of(nest.accesses, repeatsResults);
}

static bool goAlike(CoiterateOp first, CoiterateOp second) {
  auto basis = [](CoiterateOp op) {
    return bitEnumClear(*op.getStrategies(), Strategies::ClosedForm | Strategies::Together);
  };
  Nest one(first), other(second);
  if (one.reads != other.reads || one.symbols != other.symbols || basis(first) != basis(second) ||
      first.getResultMap() != second.getResultMap() ||
      first.getSink()->getName() != second.getSink()->getName())
    return false;
  // A loop that is a subscript has the extent of that dimension.
  return llvm::all_of(llvm::seq(first.getNumLoops()), [&](unsigned loop) {
    auto names = [&](const Read &read) {
      return llvm::is_contained(read.subscripts, getAffineDimExpr(loop, first.getContext()));
    };
    return one.extents[loop] == other.extents[loop] || llvm::any_of(one.reads, names);
  });
}

/// Whether the nest must visit each element of a run, which would slow a sibling down.
static bool visitsElements(CoiterateOp op) {
  return op.getNumLoops() > 0 && !op.getIndexArgs().back().use_empty() &&
         !bitEnumContainsAny(*op.getStrategies(), Strategies::ClosedForm);
}

/// Moves the ops between the two nests that need the first to after the second. Says whether that
/// was possible, and else moves none.
static bool moveUsersPast(CoiterateOp first, CoiterateOp second) {
  SetVector<Operation *> users;
  SmallVector<Operation *> open{first};
  while (!open.empty())
    for (Operation *user : open.pop_back_val()->getUsers()) {
      user = first->getBlock()->findAncestorOpInBlock(*user);
      if (second->isBeforeInBlock(user))
        continue;
      if (user == second || !isMemoryEffectFree(user))
        return false;
      if (users.insert(user))
        open.push_back(user);
    }
  SmallVector<Operation *> ordered(users.getArrayRef());
  llvm::sort(ordered, std::mem_fn(&Operation::isBeforeInBlock));
  for (Operation *user : llvm::reverse(ordered))
    user->moveAfter(second);
  return true;
}

static CoiterateOp join(CoiterateOp first, CoiterateOp second) {
  ImplicitLocOpBuilder builder(first.getLoc(), second);
  Nest nest(first);
  llvm::append_range(nest.resultTypes, second.getResultTypes());
  llvm::append_range(nest.inits, second.getInits());
  CoiterateOp both = nest.build(builder, [&](BodyArgs args) {
    Values values = cloneBody(builder, first, args);
    values.append(cloneBody(builder, second, args));
    SmallVector<Attribute> combiners(combinersOf(first));
    llvm::append_range(combiners, combinersOf(second));
    buildSink(builder, first, values, combiners);
  });
  both.setStrategies(*first.getStrategies() | *second.getStrategies() | Strategies::Together);
  both.setForcedAttr(first.getForcedAttr());
  first->replaceAllUsesWith(both.getResults().take_front(first.getNumResults()));
  second->replaceAllUsesWith(both.getResults().take_back(second.getNumResults()));
  first.erase();
  second.erase();
  return both;
}

void joinSiblings(Block &block, bool strict) {
  // A nest is compared only with the last few that start with the same input.
  constexpr size_t mostCandidates = 8;
  DenseMap<Value, SmallVector<CoiterateOp>> byFirstInput;
  for (CoiterateOp op : llvm::to_vector(block.getOps<CoiterateOp>())) {
    if (op.getInputs().empty() || op.getNumResults() != 1 || !canShare(op, strict))
      continue;
    SmallVector<CoiterateOp> &earlier = byFirstInput[op.getInputs().front()];
    auto recent = MutableArrayRef(earlier).take_back(mostCandidates);
    CoiterateOp *sibling = llvm::find_if(recent, [&](CoiterateOp other) {
      return other.getNumResults() < mostResults && goAlike(other, op) &&
             visitsElements(other) == visitsElements(op) && other->isBeforeInBlock(op) &&
             moveUsersPast(other, op);
    });
    if (sibling == recent.end())
      earlier.push_back(op);
    else
      *sibling = join(*sibling, op);
  }
}

} // namespace fillz::lowering
