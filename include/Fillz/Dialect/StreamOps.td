// Streams of runs: the level between a nest and its loops.

#ifndef FILLZ_STREAMOPS_TD
#define FILLZ_STREAMOPS_TD

include "Fillz/Dialect/FillzBase.td"
include "mlir/IR/AttrTypeBase.td"
include "mlir/Interfaces/SideEffectInterfaces.td"

def Fillz_StreamType : TypeDef<Fillz_Dialect, "Stream"> {
  let mnemonic = "stream";
  let summary = "A value for each element of a sweep, given a run at a time";
  let description = [{
    Nothing is stored for a stream. The ops of a `fillz.sweep` become one loop over blocks of about a
    thousand runs, which stay in the first-level cache.
  }];
  let parameters = (ins "::mlir::Type":$elementType);
  let assemblyFormat = "`<` $elementType `>`";
}

def Fillz_SweepOp : Fillz_Op<"sweep", [NoMemoryEffect, NoRegionArguments, AttrSizedOperandSegments]> {
  let summary = "Goes once through some tensors, as streams of runs";
  let description = [{
    The extents are those of a nest's loops. Runs lie along the last, and each index of the others
    is a *row*. With `items`, every run has that many values, as a pixel has channels.

    The body takes streams from tensors, aligns them once, maps them, and ends each in a result.

    ```mlir
    %c = fillz.sweep (%rows, %columns) -> tensor<?x?xi8, #rle> {
      %0 = fillz.stream.segments %a : tensor<?x?xi8, #rle>
      %1 = fillz.stream.segments %b : tensor<?x?xi8, #rle>
      %2:2 = fillz.stream.align %0, %1 : !fillz.stream<i8>, !fillz.stream<i8>
      %3 = fillz.stream.map(%2#0, %2#1) : (!fillz.stream<i8>, !fillz.stream<i8>) -> !fillz.stream<i8> {
      ^bb0(%x: i8, %y: i8):
        %sum = arith.addi %x, %y : i8
        fillz.yield %sum : i8
      }
      %4 = fillz.stream.pack %3 : tensor<?x?xi8, #rle>
      fillz.yield %4 : tensor<?x?xi8, #rle>
    }
    ```

    The `otherwise` region holds a `fillz.coiterate` with the same results. It runs instead where
    the data does not suit the streams: where a fill is a region, where the gaps of sparse inputs
    would not give the result's fill, or as `fillz.stream.align` says.
  }];
  let arguments = (ins Variadic<Index>:$extents, Optional<Index>:$items);
  let results = (outs Variadic<Fillz_Tensor>:$results);
  let regions = (region SizedRegion<1>:$body, MaxSizedRegion<1>:$otherwise);
  let assemblyFormat = [{
    ` ` `(` $extents `)` (`items` `(` $items^ `)`)? attr-dict `->` type($results) $body
    (`otherwise` $otherwise^)?
  }];
  let hasRegionVerifier = 1;
}

class Fillz_StreamOp<string mnemonic, list<Trait> traits = []>
    : Fillz_Op<"stream." # mnemonic, traits # [HasParent<"SweepOp">]>;

class Fillz_StreamOf<string tensor, string stream> : TypesMatchWith<
    "has the tensor's elements", tensor, stream,
    "::fillz::StreamType::get($_ctxt, ::mlir::getElementTypeOrSelf($_self))">;

def Fillz_IndexStream : Type<
    And<[Fillz_StreamType.predicate,
         CPred<"::llvm::cast<::fillz::StreamType>($_self).getElementType().isIndex()">]>,
    "stream of indices", "::fillz::StreamType">,
    BuildableType<"::fillz::StreamType::get($_builder.getContext(), $_builder.getIndexType())">;

def Fillz_StreamSegmentsOp : Fillz_StreamOp<"segments", [Fillz_StreamOf<"tensor", "stream">]> {
  let summary = "The elements of a tensor, cut into runs as its levels store them";
  let description = [{
    The map gives the subscripts from the sweep's loops, the items' loop and the symbols. Without
    one, dimension k follows loop k. The loops must go in order through a box of the tensor's
    runs, or through whole rows of its sparse entries. Or else it stays the same along each row.
  }];
  let arguments = (ins Fillz_Tensor:$tensor, OptionalAttr<AffineMapAttr>:$map,
                       Variadic<Index>:$symbols);
  let results = (outs Fillz_StreamType:$stream);
  let assemblyFormat = "$tensor (`at` $map^)? (`[` $symbols^ `]`)? attr-dict `:` type($tensor)";
  let extraClassDeclaration = [{
    ::mlir::AffineMap getSubscripts();
  }];
  let hasVerifier = 1;
}

def Fillz_StreamIndexOp : Fillz_StreamOp<"index"> {
  let summary = "The index of a loop over rows, as one run for each row";
  let arguments = (ins ConfinedAttr<I64Attr, [IntNonNegative]>:$loop);
  let results = (outs Fillz_IndexStream:$stream);
  let assemblyFormat = "$loop attr-dict";
  let hasVerifier = 1;
}

def Fillz_StreamAlignOp : Fillz_StreamOp<"align", [RangedTypesMatchWith<
    "gives the streams that it takes", "sources", "aligned", "::llvm::make_range($_self.begin(), $_self.end())">]> {
  let summary = "Cuts streams at each other's ends, so that their runs coincide";
  let description = [{
    A bitonic network merges a vector of ends at a time, across rows. If every stream that changes
    within a row is sparse, only the coordinates that one of them stores are visited.

    With `unless_lopsided`, the sweep's `otherwise` runs if one stream has 32 times the runs of
    another, since the smaller may then decide most of the result. With `unless_narrow`, it runs if
    the sweep reads under a quarter of a tensor's rows' length, or skips rows after every few.
  }];
  let arguments = (ins Variadic<Fillz_StreamType>:$sources, UnitAttr:$unlessLopsided,
                       UnitAttr:$unlessNarrow);
  let results = (outs Variadic<Fillz_StreamType>:$aligned);
  let assemblyFormat = [{
    $sources (`unless_lopsided` $unlessLopsided^)? (`unless_narrow` $unlessNarrow^)? attr-dict
    `:` type($sources)
  }];
  let hasVerifier = 1;
}

def Fillz_StreamBoundsOp : Fillz_StreamOp<"bounds"> {
  let summary = "The first coordinate of each aligned run, and the one after its last";
  let results = (outs Fillz_IndexStream:$begin, Fillz_IndexStream:$end);
  let assemblyFormat = "attr-dict";
}

def Fillz_StreamMapOp : Fillz_StreamOp<"map", [SingleBlock]> {
  let summary = "Computes values from those of aligned streams, once for each run";
  let arguments = (ins Variadic<Fillz_StreamType>:$sources);
  let results = (outs Variadic<Fillz_StreamType>:$mapped);
  let regions = (region SizedRegion<1>:$region);
  let assemblyFormat = "`(` $sources `)` attr-dict `:` functional-type($sources, $mapped) $region";
  let hasRegionVerifier = 1;
}

def Fillz_StreamPackOp : Fillz_StreamOp<"pack", [Fillz_StreamOf<"result", "stream">]> {
  let summary = "Stores a stream as rows of runs or of sparse entries";
  let description = [{
    Equal neighbours are joined, and values that equal the fill are left out. A result of rank 1
    gets the rows end to end.
  }];
  let arguments = (ins Fillz_StreamType:$stream);
  let results = (outs Fillz_Tensor:$result);
  let assemblyFormat = "$stream attr-dict `:` type($result)";
  let hasVerifier = 1;
}

def Fillz_StreamReduceOp : Fillz_StreamOp<"reduce", [Fillz_StreamOf<"result", "stream">]> {
  let summary = "Combines the elements of a stream into a dense tensor";
  let description = [{
    A result of rank k has an element for each index of the first k loops. It starts from `init`, a
    scalar or a tensor. A value counts as often as its run is long, or with `per_run` just once.

    With `onto`, dimension k follows loop `onto[k]`, and the last level follows the runs, as in column
    sums. That takes integer sums alone: each run adds a difference where it starts, and one scan
    turns the differences into totals.
  }];
  let arguments = (ins Fillz_Combiner:$combiner, Fillz_StreamType:$stream, AnyType:$init,
                       UnitAttr:$perRun, OptionalAttr<DenseI64ArrayAttr>:$onto);
  let results = (outs Fillz_Tensor:$result);
  let assemblyFormat = [{
    $combiner (`per_run` $perRun^)? $stream (`onto` $onto^)? `from` $init attr-dict
    `:` type($init) `to` type($result)
  }];
  let hasVerifier = 1;
}

def Fillz_StreamScatterOp : Fillz_StreamOp<"scatter", [Fillz_StreamOf<"result", "stream">,
    SameVariadicOperandSize, TypesMatchWith<"has a condition", "result", "condition",
        "::fillz::StreamType::get($_ctxt, ::mlir::IntegerType::get($_ctxt, 1))">]> {
  let summary = "Combines each run into the element of a dense tensor that its indices name";
  let description = [{
    As `fillz.stream.reduce`, for a result of the extents after `within`. A run whose condition is
    false, or whose indices are out of range, is dropped.
  }];
  let arguments = (ins Fillz_Combiner:$combiner, Fillz_StreamType:$stream,
                       Fillz_StreamType:$condition, AnyType:$init,
                       Variadic<Fillz_IndexStream>:$indices, Variadic<Index>:$extents,
                       UnitAttr:$perRun);
  let results = (outs Fillz_Tensor:$result);
  let assemblyFormat = [{
    $combiner (`per_run` $perRun^)? $stream `at` ` ` `[` $indices `]` `within` ` ` `(` $extents `)`
    `if` $condition `from` $init attr-dict `:` type($init) `to` type($result)
  }];
  let hasVerifier = 1;
}

#endif // FILLZ_STREAMOPS_TD
