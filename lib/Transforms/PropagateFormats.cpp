#include "FormatFlow.h"

#include "Fillz/Dialect/Layout.h"
#include "Fillz/Transforms/Passes.h"
#include "FormLoops.h"
#include "InlineCalls.h"
#include "Tensors.h"
#include "Versions.h"

#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/Dialect/Math/IR/Math.h"
#include "mlir/Dialect/Tensor/IR/Tensor.h"

using namespace mlir;

namespace fillz {
#define GEN_PASS_DEF_PROPAGATEFORMATS
#include "Fillz/Transforms/Passes.h.inc"

constexpr StringLiteral finalFormatsAttr = "fillz.final_formats",
                        anyFormatAttr = "fillz.any_format";

/// So few stored values take next to no time in any format.
constexpr double fewValues = 64;
/// Dense intermediates of more elements than this may not fit in memory, so they are no way out.
constexpr double vastTensor = 1 << 30;

static SmallVector<TensorType> tensorTypesIn(Operation *root) {
  SetVector<Type> types;
  root->walk([&](Operation *op) {
    types.insert_range(op->getOperandTypes());
    types.insert_range(op->getResultTypes());
    if (auto function = dyn_cast<func::FuncOp>(op))
      types.insert_range(function.getArgumentTypes());
  });
  return llvm::map_to_vector(llvm::make_filter_range(types, llvm::IsaPred<TensorType>),
                             llvm::CastTo<TensorType>);
}

/// Whether the function is one block of tensors that have a `Layout`. Later passes refuse others.
static bool isOpen(func::FuncOp function) {
  auto hasLayout = [](TensorType type) {
    auto ranked = dyn_cast<RankedTensorType>(type);
    return ranked && ranked.getRank() <= maxRank && isSupportedElement(ranked.getElementType()) &&
           (!ranked.getEncoding() || isa<EncodingAttr>(ranked.getEncoding()));
  };
  return function.getBody().hasOneBlock() && !function->hasAttr(finalFormatsAttr) &&
         !isLowered(function) && llvm::all_of(tensorTypesIn(function), hasLayout);
}

static bool hasCompressedTensors(func::FuncOp function) {
  return llvm::any_of(tensorTypesIn(function), [](Type type) { return !Layout(type).isDense(); });
}

namespace {

/// Carries out the plans of one function.
class Propagation {
public:
  Propagation(func::FuncOp function, bool strict)
      : function(function), body(function.front()), flows(body, strict) {}

  void run() {
    choose();
    if (types.empty())
      return;
    function->setAttr(finalFormatsAttr, UnitAttr::get(function.getContext()));
    double cost = costOfStoredValues();
    if (cost > 0)
      keepAsWritten(cost);
    retype();
    function.setType(FunctionType::get(function.getContext(), function.getArgumentTypes(),
                                       body.getTerminator()->getOperandTypes()));
  }

private:
  /// Keeps the formats that some reader takes, from the last op back.
  void choose() {
    for (OpOperand &result : body.getTerminator()->getOpOperands())
      if (function.getResultAttr(result.getOperandNumber(), anyFormatAttr) &&
          flows.of(result.get()).type &&
          SymbolTable::symbolKnownUseEmpty(function, function->getParentOp()))
        taken.insert(&result);
    auto isTaken = [&](Value value) {
      return llvm::any_of(value.getUses(), [&](OpOperand &use) { return taken.contains(&use); });
    };
    auto follow = [&](Value value, RankedTensorType type) {
      if (type && type != value.getType())
        types[value] = type;
    };
    for (auto &[op, plan] : llvm::reverse(flows.plans)) {
      for (const Carried &carried : carriedBy(op)) {
        RankedTensorType type = flows.of(carried.values.front()).type;
        if (!type || !(isa<LoopLikeOpInterface>(op) || isTaken(carried.values.front())))
          continue;
        allCarried.push_back(carried);
        taken.insert_range(carried.operands);
        for (Value value : carried.values)
          follow(value, type);
      }
      bool isCompressed = false;
      for (auto [result, flow] : llvm::zip(op->getResults(), plan.results))
        // An op that cannot dissolve is at its best when it writes runs, whoever reads them.
        if (flow.type && (isTaken(result) || flow.type == result.getType() ||
                          (!plan.onlyMoves && !plan.dissolves))) {
          follow(result, flow.type);
          isCompressed = true;
        }
      if (isCompressed || !plan.onlyMoves || llvm::any_of(op->getResults(), [&](Value result) {
            return fusesIntoReader(result, plan);
          }))
        for (OpOperand *operand : plan.takes)
          if (flows.of(operand->get()).type)
            taken.insert(operand);
    }
  }

  /// A dense view that has no compressed form, such as a column, still need not expand its source.
  bool fusesIntoReader(Value result, const Plan &plan) const {
    return plan.dissolves && plan.absorbs && !flows.of(result).type;
  }

  /// The op whose plan covers a use.
  Operation *readerOf(OpOperand &use) const {
    Operation *op = use.getOwner();
    while (op && !flows.plans.contains(op))
      op = op->getParentOp();
    return op;
  }

  /// The highest cost of an op that reads or writes a new format, unless fusion leaves that unused.
  double costOfStoredValues() {
    double cost = 0;
    for (Value value : llvm::make_first_range(types)) {
      Plan writer = flows.plans.lookup(value.getDefiningOp());
      SetVector<Operation *> readers;
      for (OpOperand &use : value.getUses())
        if (!isa<tensor::DimOp>(use.getOwner()))
          readers.insert(readerOf(use));
      bool dissolves = writer.dissolves && (readers.size() == 1 || writer.onlyMoves);
      for (Operation *reader : readers)
        if (Plan plan = flows.plans.lookup(reader);
            !dissolves || !(plan.absorbs || isa<func::ReturnOp>(reader)))
          cost = std::max({cost, writer.cost, plan.cost});
    }
    return cost;
  }

  /// Moves the ops that change into a branch, and puts a copy of them into the other.
  void keepAsWritten(double cost) {
    // The later ops may fuse with those that change, so all come along.
    Operation *exit = body.getTerminator(), *first = exit;
    for (Value value : llvm::make_first_range(types)) {
      Operation *owner = value.getDefiningOp();
      owner = body.findAncestorOpInBlock(owner ? *owner : *value.getParentBlock()->getParentOp());
      first = owner->isBeforeInBlock(first) ? owner : first;
    }
    auto ops = llvm::to_vector(
        llvm::make_pointer_range(llvm::make_range(first->getIterator(), exit->getIterator())));

    ImplicitLocOpBuilder builder(first->getLoc(), first);
    Value pays = arith::ConstantIntOp::create(builder, 1, 1);
    for (Value source : flows.sources) {
      if (llvm::none_of(source.getUses(), [&](OpOperand &use) { return taken.contains(&use); }))
        continue;
      Values shape = shapeOf(builder, source);
      Value allowed = builder.createOrFold<arith::MaximumFOp>(estimate(builder, 1 / cost, shape),
                                                              estimate(builder, fewValues));
      Value storesFew =
          isAtMost(builder, estimate(builder, 1, storedCount(builder, source)), allowed);
      Value isVast = isAtMost(builder, estimate(builder, vastTensor), estimate(builder, 1, shape));
      pays = builder.createOrFold<arith::AndIOp>(
          pays, builder.createOrFold<arith::OrIOp>(storesFew, isVast));
    }

    auto resultTypes =
        llvm::map_to_vector(exit->getOpOperands(), [&](OpOperand &use) { return typeFor(use); });
    auto branch =
        scf::IfOp::create(builder, resultTypes, pays, /*addThenBlock=*/true, /*addElseBlock=*/true);
    builder.setInsertionPointToStart(branch.elseBlock());
    IRMapping mapping;
    for (Operation *op : ops)
      builder.clone(*op, mapping);
    Values asWritten;
    for (auto [value, type] : llvm::zip(exit->getOperands(), resultTypes))
      asWritten.push_back(value.getType() == type
                              ? mapping.lookupOrDefault(value)
                              : convertTo(builder, mapping.lookupOrDefault(value), type));
    scf::YieldOp::create(builder, asWritten);

    builder.setInsertionPointToStart(branch.thenBlock());
    Operation *yield = scf::YieldOp::create(builder, exit->getOperands());
    for (Operation *op : ops)
      op->moveBefore(yield);
    for (auto [before, now] : llvm::zip(exit->getOpOperands(), yield->getOpOperands()))
      if (taken.erase(&before))
        taken.insert(&now);
    exit->setOperands(branch.getResults());
  }

  Type typeFor(OpOperand &use) const {
    return taken.contains(&use) && types.contains(use.get()) ? types.lookup(use.get())
                                                             : use.get().getType();
  }

  void retype() {
    for (auto [value, type] : types) {
      Type written = value.getType();
      value.setType(type);
      ImplicitLocOpBuilder builder(value.getLoc(), function.getContext());
      builder.setInsertionPointAfterValue(value);
      Value expanded;
      for (OpOperand *use : llvm::to_vector(llvm::make_pointer_range(value.getUses())))
        if (!taken.contains(use) && !isa<tensor::DimOp>(use->getOwner()))
          use->set(expanded ? expanded : expanded = convertTo(builder, value, written));
    }
    // Some operands must have the type of a result.
    for (Operation *op : llvm::make_first_range(flows.plans))
      if (auto style = dyn_cast<DestinationStyleOpInterface>(op))
        for (auto [init, result] : llvm::zip(style.getDpsInitsMutable(), op->getResults()))
          adapt(init, result.getType());
    for (const Carried &carried : allCarried)
      for (OpOperand *operand : carried.operands)
        adapt(*operand, carried.type());
  }

  static void adapt(OpOperand &operand, Type type) {
    if (operand.get().getType() == type)
      return;
    ImplicitLocOpBuilder builder(operand.getOwner()->getLoc(), operand.getOwner());
    if (auto empty = operand.get().getDefiningOp<tensor::EmptyOp>())
      operand.set(tensor::EmptyOp::create(builder, type, empty.getDynamicSizes()));
    else if (isa<DestinationStyleOpInterface>(operand.getOwner()))
      operand.set(tensor::CastOp::create(builder, type, operand.get()));
    else
      operand.set(convertTo(builder, operand.get(), type));
  }

  func::FuncOp function;
  Block &body;
  FormatFlow flows;
  /// The new types, and the uses that read them. Other uses get a dense copy.
  llvm::MapVector<Value, RankedTensorType> types;
  DenseSet<OpOperand *> taken;
  SmallVector<Carried> allCarried;
};

struct PropagateFormatsPass : impl::PropagateFormatsBase<PropagateFormatsPass> {
  using Base::Base;

  void runOnOperation() override {
    auto isMarked = [](func::FuncOp function) {
      return isOpen(function) && hasCompressedTensors(function);
    };
    inlineDenseCalls(getOperation(), isMarked, isOpen);
    for (auto function : getOperation().getOps<func::FuncOp>())
      if (isMarked(function)) {
        decompose(function);
        function.walk(sliceDynamicBroadcast);
        Propagation(function, strict).run();
      }
  }
};

} // namespace
} // namespace fillz
