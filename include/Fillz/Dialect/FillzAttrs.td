#ifndef FILLZ_ATTRS_TD
#define FILLZ_ATTRS_TD

include "Fillz/Dialect/FillzBase.td"
include "mlir/IR/AttrTypeBase.td"
include "mlir/IR/TensorEncoding.td"

def Fillz_EncodingAttr : AttrDef<Fillz_Dialect, "Encoding",
    [DeclareAttrInterfaceMethods<VerifiableTensorEncoding>]> {
  let mnemonic = "encoding";
  let summary = "How a tensor is stored";
  let description = [{
    A tensor has *dimensions*; its storage has a *level* for each, in the order that `map` lists
    them. A level is `dense`, `compressed`, `singleton`, `rle`, `runmap` or `lz77`. A *coordinate* counts along
    a level, a *position* counts what the level stores, and a *fiber* is the children of one position.

    `posWidth` and `crdWidth` are the bits of a stored position and coordinate: 8, 16, 32 or 64, the
    default. `fill` is what the gaps of `compressed` and `singleton` levels hold: a value, a region of
    values that tiles the last level, or `dynamic` if the tensor carries it. It defaults to zero. A
    complex fill is written `#complex.number<:f32 1.0, 2.0>`.

    ```mlir
    #rgb  = #fillz.encoding<{ map = (i, j, c) -> (i : dense, j : lz77, c : dense), crdWidth = 16 }>
    #page = #fillz.encoding<{ map = (i, j) -> (i : dense, j : compressed), fill = 255 : i8 }>
    ```
  }];
  // `fill` is null for zero, a UnitAttr for `dynamic`, an ArrayAttr for a region, or else a value.
  let parameters = (ins
    ArrayRefParameter<"::fillz::LevelType">:$levels,
    ArrayRefParameter<"unsigned">:$levelToDim,
    "unsigned":$posWidth,
    "unsigned":$crdWidth,
    OptionalParameter<"::mlir::Attribute">:$fill);
  let hasCustomAssemblyFormat = 1;
  let genVerifyDecl = 1;
}

#endif // FILLZ_ATTRS_TD
