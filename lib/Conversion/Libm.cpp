#include "Libm.h"

#include "Emit/Runtime.h"

#include "mlir/Dialect/Arith/IR/Arith.h"

using namespace mlir;

namespace fillz::lowering {

StringRef libmName(Operation *op) {
  static constexpr StringLiteral names[] = {"acos",  "acosh", "asin",  "asinh", "atan",  "atan2",
                                            "atanh", "cbrt",  "cos",   "cosh",  "erf",   "erfc",
                                            "exp",   "exp2",  "expm1", "log",   "log10", "log1p",
                                            "log2",  "sin",   "sinh",  "tan",   "tanh"};
  StringRef name = op->getName().getStringRef();
  if (name == "arith.remf")
    return "fmod";
  if (name == "math.powf")
    return "pow";
  return name.consume_front("math.") && llvm::is_contained(names, name) ? name : "";
}

void callLibm(ModuleOp module) {
  module.walk([](Operation *op) {
    StringRef name = libmName(op);
    Type type = name.empty() ? Type() : op->getResult(0).getType();
    if (!type || !(type.isF16() || type.isF32() || type.isF64()))
      return;
    Scope scope(op);
    Type wide = type.isF16() ? builder().getF32Type() : type;
    Vals operands = llvm::map_to_vector(op->getOperands(), [&](Value operand) {
      return wide == type ? Val(operand) : make<arith::ExtFOp>(wide, operand);
    });
    Val result = call((name + (wide.isF32() ? "f" : "")).str(), wide, operands);
    op->getResult(0).replaceAllUsesWith(wide == type ? result
                                                     : make<arith::TruncFOp>(type, result));
    op->erase();
  });
}

} // namespace fillz::lowering
