// Formats flow within one function, so calls that pass dense tensors are inlined first.

#include "InlineCalls.h"

#include "mlir/IR/IRMapping.h"
#include "mlir/IR/PatternMatch.h"
#include "llvm/ADT/SetVector.h"

using namespace mlir;

namespace fillz {

namespace {

class Inliner {
public:
  Inliner(ModuleOp module, FunctionFilter canInline) : symbols(module), canInline(canInline) {}

  void inlineInto(func::FuncOp function) {
    constexpr double mostAddedOps = 20000;
    double budget = mostAddedOps;
    SmallVector<func::CallOp> calls;
    function.walk([&](func::CallOp call) { calls.push_back(call); });
    while (!calls.empty()) {
      func::CallOp call = calls.pop_back_val();
      auto callee = symbols.lookup<func::FuncOp>(call.getCallee());
      if (!callee || !passesDense(callee) || sizeOf(callee) > budget)
        continue;
      IRRewriter rewriter(call);
      IRMapping mapping;
      mapping.map(callee.getArguments(), call.getOperands());
      for (Operation &op : callee.front().without_terminator())
        rewriter.clone(op, mapping)->walk([&](Operation *copy) {
          --budget;
          if (auto inner = dyn_cast<func::CallOp>(copy))
            calls.push_back(inner);
        });
      rewriter.replaceOp(call, llvm::map_to_vector(callee.front().getTerminator()->getOperands(),
                                                   [&](Value v) { return mapping.lookup(v); }));
      inlined.insert(callee);
    }
  }

  /// Erases the inlined functions that nothing calls any more.
  void eraseUnused() {
    auto erasesUnused = [&](func::FuncOp callee) {
      bool isUnused = SymbolTable::symbolKnownUseEmpty(callee, symbols.getOp());
      if (isUnused)
        symbols.erase(callee);
      return isUnused;
    };
    while (inlined.remove_if(erasesUnused))
      ;
  }

private:
  static bool passesDense(func::FuncOp callee) {
    auto isDense = [](Type type) {
      return isa<RankedTensorType>(type) && !cast<RankedTensorType>(type).getEncoding();
    };
    return callee.isPrivate() && (llvm::any_of(callee.getArgumentTypes(), isDense) ||
                                  llvm::any_of(callee.getResultTypes(), isDense));
  }

  /// The ops of a function and of all that it calls; infinite if it cannot be inlined.
  double sizeOf(func::FuncOp function, unsigned depth = 0) {
    constexpr unsigned deepest = 64;
    if (!function || depth > deepest)
      return HUGE_VAL;
    if (auto [known, isNew] = sizes.try_emplace(function, HUGE_VAL); !isNew || !canInline(function))
      return known->second;
    double size = 0;
    function.walk([&](Operation *op) {
      auto call = dyn_cast<func::CallOp>(op);
      size += 1 + (call ? sizeOf(symbols.lookup<func::FuncOp>(call.getCallee()), depth + 1) : 0);
    });
    return sizes[function] = size;
  }

  SymbolTable symbols;
  FunctionFilter canInline;
  llvm::SetVector<func::FuncOp> inlined;
  DenseMap<Operation *, double> sizes;
};

} // namespace

void inlineDenseCalls(ModuleOp module, FunctionFilter inlinesInto, FunctionFilter canInline) {
  Inliner inliner(module, canInline);
  for (auto function : module.getOps<func::FuncOp>())
    if (inlinesInto(function))
      inliner.inlineInto(function);
  inliner.eraseUnused();
}

} // namespace fillz
