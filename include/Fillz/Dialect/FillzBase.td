#ifndef FILLZ_BASE_TD
#define FILLZ_BASE_TD

include "mlir/IR/EnumAttr.td"
include "mlir/IR/OpBase.td"
include "mlir/Interfaces/InferTypeOpInterface.td"

def Fillz_Dialect : Dialect {
  let name = "fillz";
  let cppNamespace = "::fillz";
  let summary = "Tensors that stay compressed while programs compute on them";
  let description = [{
    `#fillz.encoding` gives a tensor dense, sparse, run-length and LZ77 levels. Programs use
    `linalg` and `tensor` ops on such tensors, and this dialect's ops for what those cannot say.
  }];
  let useDefaultAttributePrinterParser = 1;
  let useDefaultTypePrinterParser = 1;
  let hasCanonicalizer = 1;
  let dependentDialects = ["::mlir::arith::ArithDialect", "::mlir::complex::ComplexDialect",
                           "::mlir::tensor::TensorDialect"];
}

def Fillz_Tensor : RankedTensorOf<[AnyType],
    [CPred<"::llvm::cast<::mlir::ShapedType>($_self).getRank() <= 32">],
    "ranked tensor, of at most 32 dimensions,">;

class Fillz_Op<string mnemonic, list<Trait> traits = []> : Op<Fillz_Dialect, mnemonic, traits>;

// An op that can give the extents of its results without being computed.
class Fillz_ShapedOp<string mnemonic, list<Trait> traits = []> : Fillz_Op<mnemonic, traits # [
    DeclareOpInterfaceMethods<ReifyRankedShapedTypeOpInterface,
                              ["reifyResultShapes", "reifyDimOfResult"]>]> {
  let extraClassDefinition = [{
    ::llvm::LogicalResult $cppClass::reifyResultShapes(
        ::mlir::OpBuilder &builder, ::mlir::ReifiedRankedShapedTypeDims &shapes) {
      return reifyEachExtent(*this, builder, shapes);
    }
  }];
}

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

def Fillz_Strategies : I32BitEnumAttr<"Strategies", "ways to compute a nest", [
    I32BitEnumAttrCaseNone<"None", "none">,
    // A nest has one or more of these six. The later ones take what the earlier decline.
    I32BitEnumAttrCaseBit<"Values", 0, "values">,
    I32BitEnumAttrCaseBit<"OwnMerge", 12, "own_merge">,
    I32BitEnumAttrCaseBit<"Merge", 1, "merge">,
    I32BitEnumAttrCaseBit<"PrefixSums", 2, "prefix_sums">,
    I32BitEnumAttrCaseBit<"Panels", 14, "panels">,
    I32BitEnumAttrCaseBit<"Walk", 3, "walk">,
    // The others refine them.
    I32BitEnumAttrCaseBit<"Together", 4, "together">,
    I32BitEnumAttrCaseBit<"Entries", 5, "entries">,
    I32BitEnumAttrCaseBit<"Gallop", 6, "gallop">,
    I32BitEnumAttrCaseBit<"Cycles", 7, "cycles">,
    I32BitEnumAttrCaseBit<"Tiles", 8, "tiles">,
    I32BitEnumAttrCaseBit<"Overlay", 9, "overlay">,
    I32BitEnumAttrCaseBit<"Ends", 15, "ends">,
    I32BitEnumAttrCaseBit<"ClosedForm", 10, "closed_form">,
    I32BitEnumAttrCaseBit<"NarrowSums", 11, "narrow_sums">,
    I32BitEnumAttrCaseBit<"Guard", 13, "guard">]> {
  let cppNamespace = "::fillz";
  let separator = ", ";
}

#endif // FILLZ_BASE_TD
