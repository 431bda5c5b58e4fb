#ifndef FILLZ_BASE_TD
#define FILLZ_BASE_TD

include "mlir/IR/EnumAttr.td"
include "mlir/IR/OpBase.td"

def Fillz_Dialect : Dialect {
  let name = "fillz";
  let cppNamespace = "::fillz";
  let summary = "Tensors that stay compressed while programs compute on them";
  let description = [{
    `#fillz.encoding` gives a tensor dense, sparse, run-length and LZ77 levels. Programs use
    `linalg` and `tensor` ops on such tensors, and this dialect's ops for what those cannot say.
  }];
  let useDefaultAttributePrinterParser = 1;
  let dependentDialects = ["::mlir::arith::ArithDialect", "::mlir::complex::ComplexDialect"];
}

class Fillz_Op<string mnemonic, list<Trait> traits = []> : Op<Fillz_Dialect, mnemonic, traits>;

def Fillz_Combiner : I32EnumAttr<"Combiner", "an associative way to combine two values", [
    I32EnumAttrCase<"Add", 0, "add">,
    I32EnumAttrCase<"Mul", 1, "mul">,
    I32EnumAttrCase<"Min", 2, "min">,
    I32EnumAttrCase<"Max", 3, "max">,
    I32EnumAttrCase<"UMin", 4, "umin">,
    I32EnumAttrCase<"UMax", 5, "umax">,
    I32EnumAttrCase<"And", 6, "and">,
    I32EnumAttrCase<"Or", 7, "or">,
    I32EnumAttrCase<"Xor", 8, "xor">]> {
  let cppNamespace = "::fillz";
}

#endif // FILLZ_BASE_TD
