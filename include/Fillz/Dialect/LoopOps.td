// The ops that stand between the passes. None of them knows a format.

#ifndef FILLZ_LOOPOPS_TD
#define FILLZ_LOOPOPS_TD

include "Fillz/Dialect/FillzBase.td"
include "mlir/IR/OpAsmInterface.td"
include "mlir/Interfaces/InferTypeOpInterface.td"
include "mlir/Interfaces/SideEffectInterfaces.td"

def Fillz_CoiterateOp : Fillz_ShapedOp<"coiterate", [NoMemoryEffect, AttrSizedOperandSegments,
    SingleBlock, DeclareOpInterfaceMethods<OpAsmOpInterface, ["getAsmBlockArgumentNames"]>]> {
  let summary = "Walks tensors together, a segment at a time";
  let description = [{
    A loop nest, outermost loop first, whose body sees an element of each input. The body runs only
    as often as the inputs' repeats require. Its terminator says what becomes of the values.

    ```mlir
    %c = fillz.coiterate (%i, %j) in (%rows, %columns)
        read(%x = %a[%i, %j] : tensor<?x?xi8, #rle>, %y = %b[%j] : tensor<?xi8>)
        write([%i, %j] : tensor<?x?xi8, #rle>) {
      %sum = arith.addi %x, %y : i8
      fillz.append %sum : i8
    }
    ```

    A subscript is affine in the loops and in `symbol(%value)`s. One that is just a loop promises
    that the loop and the dimension have the same extent. Subscripts stay in range unless the input
    is `padded`. Each result of a terminator that combines has an `init`: a scalar, or a dense
    tensor if the result is dense. `state` lists the running values of `fillz.fold` and `fillz.carry`.

    An input followed by `picking(0 = %p)` is a gather. `%p` is the element of another input, a dense
    vector of indices. Subscript 0, which must not be just a loop, is then a place in that vector,
    and the index at that place takes its turn as the subscript.

    `fillz-choose-strategies` adds `using(walk, gallop)`, the ways in which the nest will be computed.
    Those that are also listed in `forcing(...)` run even on data for which they do not pay.
  }];
  let arguments = (ins Variadic<Index>:$extents, Variadic<Fillz_Tensor>:$inputs,
                       Variadic<Index>:$symbols, Variadic<AnyType>:$inits,
                       AffineMapArrayAttr:$inputMaps, AffineMapAttr:$resultMap,
                       DenseBoolArrayAttr:$padded, OptionalAttr<Fillz_Strategies>:$strategies,
                       OptionalAttr<Fillz_Strategies>:$forced,
                       // An input, its dimension and the input with the indices, for each pick.
                       OptionalAttr<DenseI64ArrayAttr>:$picks);
  let results = (outs Variadic<Fillz_Tensor>:$results);
  let regions = (region SizedRegion<1>:$region);
  let builders = [OpBuilder<(ins "::mlir::TypeRange":$results, "::mlir::ValueRange":$extents,
      "::mlir::ValueRange":$inputs, "::mlir::ValueRange":$symbols, "::mlir::ValueRange":$inits,
      "::mlir::ArrayAttr":$inputMaps, "::mlir::AffineMap":$resultMap,
      "::llvm::ArrayRef<bool>":$padded), [{
    build($_builder, $_state, results, extents, inputs, symbols, inits, inputMaps, resultMap, padded,
          /*strategies=*/nullptr, /*forced=*/nullptr, /*picks=*/nullptr);
  }]>];
  let hasCustomAssemblyFormat = 1;
  let hasRegionVerifier = 1;
  let extraClassDeclaration = [{
    unsigned getNumLoops() { return getExtents().size(); }
    ::mlir::AffineMap getInputMap(unsigned input) {
      return ::llvm::cast<::mlir::AffineMapAttr>(getInputMaps()[input]).getValue();
    }
    /// The input whose indices pick along a dimension of another, if there is one.
    std::optional<unsigned> getPicker(unsigned input, unsigned dim);
    ::mlir::Block::BlockArgListType getIndexArgs() {
      return getBody()->getArguments().take_front(getNumLoops());
    }
    ::mlir::Block::BlockArgListType getElementArgs() {
      return getBody()->getArguments().slice(getNumLoops(), getInputs().size());
    }
    ::mlir::Block::BlockArgListType getStateArgs() {
      return getBody()->getArguments().drop_front(getNumLoops() + getInputs().size());
    }
    ::mlir::Operation *getSink() { return getBody()->getTerminator(); }
  }];
}

class Fillz_SinkOp<string mnemonic, list<Trait> traits = []>
    : Fillz_Op<mnemonic, traits # [Pure, Terminator, HasParent<"CoiterateOp">]>;

class Fillz_PlainSinkOp<string mnemonic> : Fillz_SinkOp<mnemonic> {
  let arguments = (ins Variadic<AnyType>:$values);
  let assemblyFormat = "$values attr-dict `:` type($values)";
}

def Fillz_AppendOp : Fillz_PlainSinkOp<"append"> {
  let summary = "Gives each result its element";
}

def Fillz_ReduceOp : Fillz_SinkOp<"reduce"> {
  let summary = "Combines values over the loops that the results leave out, in any order";
  let arguments = (ins TypedArrayAttrBase<Fillz_Combiner, "combiners">:$combiners,
                       Variadic<AnyType>:$values);
  let assemblyFormat = "custom<Combiners>($combiners) $values attr-dict `:` type($values)";
  let extraClassDeclaration = [{
    Combiner getCombiner(unsigned result) {
      return ::llvm::cast<CombinerAttr>(getCombiners()[result]).getValue();
    }
  }];
}

def Fillz_FoldOp : Fillz_PlainSinkOp<"fold"> {
  let summary = "Gives the next state, in order over the loops that the results leave out";
}

def Fillz_CarryOp : Fillz_PlainSinkOp<"carry"> {
  let summary = "Gives the next state along the innermost loop, which is also the element";
}

def Fillz_KeepOp : Fillz_SinkOp<"keep"> {
  let summary = "Appends to vectors, in order, if a condition holds";
  let arguments = (ins I1:$condition, Variadic<AnyType>:$values);
  let assemblyFormat = "$values `if` $condition attr-dict `:` type($values)";
}

def Fillz_ScatterOp : Fillz_SinkOp<"scatter"> {
  let summary = "Sends a value to an element of the result if a condition holds";
  let description = [{
    The result's extents are the subscripts of `write`. It is dense, or COO with the scalar `init`
    as its fill. Without a combiner no element is sent twice; such a result may also be `rle` in
    its last level, and each value then starts a run.
  }];
  let arguments = (ins OptionalAttr<Fillz_Combiner>:$combiner, I1:$condition, AnyType:$value,
                       Variadic<Index>:$indices);
  let assemblyFormat = [{
    ($combiner^)? $value `to` ` ` `[` $indices `]` `if` $condition attr-dict `:` type($value)
  }];
}

def Fillz_InsideOp : Fillz_Op<"inside", [NoMemoryEffect]> {
  let summary = "Whether the element of a padded input lies within it";
  let arguments = (ins AnyType:$element);
  let results = (outs I1:$result);
  let assemblyFormat = "$element attr-dict `:` type($element)";
  let hasVerifier = 1;
}

def Fillz_FillOp : Fillz_Op<"fill", [NoMemoryEffect,
    TypesMatchWith<"gives an element", "source", "result",
                   "::llvm::cast<::mlir::ShapedType>($_self).getElementType()">]> {
  let summary = "The first value of a tensor's fill, or zero if it has none";
  let arguments = (ins Fillz_Tensor:$source);
  let results = (outs AnyType:$result);
  let assemblyFormat = "$source attr-dict `:` type($source)";
}

def Fillz_ExtendOp : Fillz_Op<"extend", [NoMemoryEffect,
    AllTypesMatch<["whole", "part", "result"]>]> {
  let summary = "Appends a tensor to another along the first level, which is dense";
  let description = [{
    The other extents must agree. If nothing else uses `whole`, it grows in place, so a loop that
    appends part after part costs what the parts do.
  }];
  let arguments = (ins Fillz_Tensor:$whole, Fillz_Tensor:$part);
  let results = (outs Fillz_Tensor:$result);
  let assemblyFormat = "$whole `by` $part attr-dict `:` type($whole)";
  let hasVerifier = 1;
}

def Fillz_RequireOp : Fillz_Op<"require"> {
  let summary = "Fails the kernel unless a condition holds";
  let description = [{
    Each `{}` in the message stands for one of up to two values.
  }];
  let arguments = (ins I1:$condition, StrAttr:$message, Variadic<Index>:$values);
  let assemblyFormat = "$condition `,` $message (`(` $values^ `)`)? attr-dict";
  let hasVerifier = 1;
  let hasCanonicalizeMethod = 1;
}

def Fillz_YieldOp : Fillz_Op<"yield", [Pure, Terminator, 
    ParentOneOf<["OwnOp", "SweepOp", "StreamMapOp"]>]> {
  let summary = "Gives values to the op around it";
  let arguments = (ins Variadic<AnyType>:$values);
  let assemblyFormat = "attr-dict ($values^ `:` type($values))?";
}

def Fillz_OwnOp : Fillz_Op<"own", [SingleBlock, NoRegionArguments]> {
  let summary = "Gives a reference of its own to each tensor that it yields";
  let description = [{
    An op that makes or passes on a tensor has no side effect, so other passes may merge it with
    its twin, fold it or look through it. Each of those would unbalance the references. Inside this
    op it is out of their reach, and whatever it folds to still gets one reference.

    ```mlir
    %t = fillz.own -> tensor<2xi8> {
      %made = tensor.from_elements %x, %y : tensor<2xi8>
      fillz.yield %made : tensor<2xi8>
    }
    fillz.release %t : tensor<2xi8>
    ```
  }];
  let results = (outs Variadic<AnyType>:$results);
  let regions = (region SizedRegion<1>:$region);
  let assemblyFormat = "attr-dict `->` type($results) $region";
  let hasRegionVerifier = 1;
}

class Fillz_ReferenceOp<string mnemonic> : Fillz_Op<mnemonic> {
  let arguments = (ins Fillz_Tensor:$tensor);
  let assemblyFormat = "$tensor attr-dict `:` type($tensor)";
}

def Fillz_RetainOp : Fillz_ReferenceOp<"retain"> {
  let summary = "Adds a reference to a tensor's storage";
}

def Fillz_ReleaseOp : Fillz_ReferenceOp<"release"> {
  let summary = "Drops a reference to a tensor's storage, and frees it with the last";
}

#endif // FILLZ_LOOPOPS_TD
