#include "Fillz/Transforms/Passes.h"
#include "FormLoops.h"

#include "mlir/Dialect/Arith/IR/Arith.h"
#include "mlir/Dialect/Func/IR/FuncOps.h"
#include "mlir/IR/Matchers.h"
#include "mlir/Transforms/RegionUtils.h"
#include "llvm/ADT/MapVector.h"

using namespace mlir;

namespace fillz {
#define GEN_PASS_DEF_SHARENESTS
#include "Fillz/Transforms/Passes.h.inc"

/// In a program with fewer nests, compiling each costs little, and a call would hide its last uses.
constexpr size_t fewNests = 24;

namespace {

/// A nest as a function of its own, which is in no module yet.
struct Outlined {
  explicit Outlined(CoiterateOp nest) : nest(nest) {
    SetVector<Value> used(nest->operand_begin(), nest->operand_end());
    getUsedValuesDefinedAbove(nest.getRegion(), used);
    auto isScalarConstant = [](Value value) {
      return !isa<TensorType>(value.getType()) && matchPattern(value, m_Constant());
    };
    llvm::copy_if(used, std::back_inserter(arguments), std::not_fn(isScalarConstant));
    OpBuilder builder(nest.getContext());
    function = func::FuncOp::create(
        nest.getLoc(), "nest",
        builder.getFunctionType(ValueRange(arguments).getTypes(), nest.getResultTypes()));
    function->setPrivate();
    builder.setInsertionPointToStart(function->addEntryBlock());
    IRMapping mapping;
    mapping.map(arguments, function->getArguments());
    for (Value constant : llvm::make_filter_range(used, isScalarConstant))
      builder.clone(*constant.getDefiningOp(), mapping);
    func::ReturnOp::create(builder, nest.getLoc(), builder.clone(*nest, mapping)->getResults());
  }

  /// Equal for nests that differ only in their arguments and locations.
  StringAttr key() const {
    std::string text;
    llvm::raw_string_ostream stream(text);
    function.get().print(stream, OpPrintingFlags().assumeVerified().printGenericOpForm());
    return StringAttr::get(nest->getContext(), text);
  }

  CoiterateOp nest;
  Values arguments;
  OwningOpRef<func::FuncOp> function;
};

struct ShareNestsPass : impl::ShareNestsBase<ShareNestsPass> {
  void runOnOperation() override {
    SmallVector<CoiterateOp> nests;
    getOperation().walk([&](CoiterateOp nest) {
      if (canCallFrom(nest) && !isLowered(nest))
        nests.push_back(nest);
    });
    if (nests.size() < fewNests)
      return;
    llvm::MapVector<StringAttr, SmallVector<CoiterateOp>> alike;
    for (CoiterateOp nest : nests)
      alike[Outlined(nest).key()].push_back(nest);

    SymbolTable symbols(getOperation());
    for (ArrayRef<CoiterateOp> group : llvm::make_second_range(alike)) {
      if (group.size() == 1)
        continue;
      func::FuncOp shared = Outlined(group.front()).function.release();
      symbols.insert(shared);
      for (CoiterateOp nest : group) {
        IRRewriter rewriter(nest);
        rewriter.replaceOpWithNewOp<func::CallOp>(nest, shared, Outlined(nest).arguments);
      }
    }
  }
};

} // namespace
} // namespace fillz
