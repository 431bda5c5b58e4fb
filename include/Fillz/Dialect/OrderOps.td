// The ops for neighbourhoods and order.

#ifndef FILLZ_ORDEROPS_TD
#define FILLZ_ORDEROPS_TD

include "Fillz/Dialect/FillzBase.td"
include "mlir/Interfaces/SideEffectInterfaces.td"

def Fillz_WindowOp : Fillz_ShapedOp<"window", [NoMemoryEffect]> {
  let summary = "Combines each stretch of some elements along a dimension";
  let description = [{
    Element i combines the elements from i to i + `size` - 1, so the result is shorter by `size` - 1.
    Pad the source for other borders. It takes about log `size` merges of the runs, or one pass for
    a sum or for booleans along the runs. Nothing is ever subtracted, so a sum of zeros is exactly
    zero, and a NaN stays within its windows.

    ```mlir
    %highest = fillz.window max %a along 1 size %n : tensor<?x?xf32, #rle> to tensor<?x?xf32, #rle>
    ```
  }];
  let arguments = (ins Fillz_Combiner:$combiner, Fillz_Tensor:$source, I64Attr:$dimension,
                       Index:$size);
  let results = (outs Fillz_Tensor:$result);
  let assemblyFormat = [{
    $combiner $source `along` $dimension `size` $size attr-dict `:` type($source) `to` type($result)
  }];
  let hasVerifier = 1;
}

def Fillz_MedianOp : Fillz_ShapedOp<"median", [NoMemoryEffect]> {
  let summary = "The middle value of each stretch of some elements along a dimension";
  let description = [{
    The stretches are those of `fillz.window`. NaNs are left out, and a stretch of nothing else gives
    NaN. Of two middle values it takes the lower one, or the `upper`. It takes a step wherever a run
    enters or leaves the stretch, or the result changes.

    ```mlir
    %smooth = fillz.median upper %a along 0 size %n : tensor<?xf32, #runs> to tensor<?xf32, #runs>
    ```
  }];
  let arguments = (ins Fillz_Tensor:$source, I64Attr:$dimension, Index:$size, UnitAttr:$upper,
                       UnitAttr:$isUnsigned);
  let results = (outs Fillz_Tensor:$result);
  let assemblyFormat = [{
    (`upper` $upper^)? (`unsigned` $isUnsigned^)? $source `along` $dimension `size` $size attr-dict
    `:` type($source) `to` type($result)
  }];
  let hasVerifier = 1;
}

def Fillz_SortOp : Fillz_ShapedOp<"sort", [NoMemoryEffect]> {
  let summary = "Sorts the runs along a dimension";
  let description = [{
    The sort is stable, and NaNs come last. The optional second result, of `i64`, says how far along
    the dimension each element lay from where it is now. That is the same within a run, and adding
    the index gives NumPy's `argsort`.

    ```mlir
    %sorted = fillz.sort unsigned %a along 0 : tensor<?xi8, #runs> to tensor<?xi8, #runs>
    ```
  }];
  let arguments = (ins Fillz_Tensor:$source, I64Attr:$dimension, UnitAttr:$isUnsigned);
  let results = (outs Fillz_Tensor:$sorted, Optional<RankedTensorOf<[I64]>>:$moves);
  let assemblyFormat = [{
    (`unsigned` $isUnsigned^)? $source `along` $dimension attr-dict
    `:` type($source) `to` type($sorted) (`,` type($moves)^)?
  }];
  let hasVerifier = 1;
}

def Fillz_ComponentsOp : Fillz_ShapedOp<"components", [NoMemoryEffect]> {
  let summary = "Numbers the connected regions of equal elements that are not zero";
  let description = [{
    Gives the regions 1, 2 and so on in the row-major order of their first elements, and their count.
    Zeros stay 0. `neighbours` lists the offsets, each of -1, 0 or 1 in every dimension, at which two
    elements touch. An offset also stands for its opposite, and one must lie along an axis. It takes
    a step for each two runs that overlap. This example is 4-connected:

    ```mlir
    %labels, %count = fillz.components %a neighbours [0, 1, 1, 0]
        : tensor<?x?xi1, #rle> to tensor<?x?xi32, #rle>
    ```
  }];
  let arguments = (ins Fillz_Tensor:$source, DenseI64ArrayAttr:$neighbours);
  let results = (outs RankedTensorOf<[I32, I64]>:$labels, Index:$count);
  let assemblyFormat = [{
    $source `neighbours` $neighbours attr-dict `:` type($source) `to` type($labels)
  }];
  let hasVerifier = 1;
  let extraClassDeclaration = [{
    ::llvm::SmallVector<::llvm::ArrayRef<int64_t>> getOffsets();
    /// Whether the elements that follow each other along a dimension touch.
    bool connectsAlong(unsigned dim);
  }];
}

def Fillz_GroupOp : Fillz_ShapedOp<"group", [NoMemoryEffect]> {
  let summary = "Numbers the distinct values through a hash table";
  let description = [{
    Gives a dense vector of values that differ in their bits, in no order, and for each element its
    place in that vector. The vector may also have values that the tensor holds but no element has,
    such as its fill. With `fillz.scatter_reduce`, this reduces by keys of any size at a step a run.

    ```mlir
    %ids, %groups = fillz.group %labels
        : tensor<?x?xi64, #rle> to tensor<?xi64>, tensor<?x?xi32, #rle>
    ```
  }];
  let arguments = (ins Fillz_Tensor:$source);
  let results = (outs 1DTensorOf<[AnyType]>:$distinct, RankedTensorOf<[I32]>:$groups);
  let assemblyFormat = "$source attr-dict `:` type($source) `to` type($distinct) `,` type($groups)";
  let hasVerifier = 1;
}

#endif // FILLZ_ORDEROPS_TD
