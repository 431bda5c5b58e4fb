// The ops that programs use.

#ifndef FILLZ_TENSOROPS_TD
#define FILLZ_TENSOROPS_TD

include "Fillz/Dialect/FillzBase.td"
include "mlir/Interfaces/SideEffectInterfaces.td"

def Fillz_ConvertOp : Fillz_ShapedOp<"convert", [NoMemoryEffect]> {
  let summary = "Stores the same values in another format";
  let description = [{
    Either side may be dense. Extents must agree where both are static.

    The ops that read the result of converting a compressed tensor read that tensor instead, so
    nothing is stored. A conversion is carried out if its source is dense, if it changes the order of
    a compressed result's levels, or if it stands outside a loop that uses it. A round trip folds away.

    ```mlir
    %b = fillz.convert %a : tensor<?x?xi8> to tensor<?x?xi8, #rle>
    ```
  }];
  let arguments = (ins Fillz_Tensor:$source);
  let results = (outs Fillz_Tensor:$result);
  let assemblyFormat = "$source attr-dict `:` type($source) `to` type($result)";
  let hasVerifier = 1;
  let hasFolder = 1;
  let hasCanonicalizeMethod = 1;
}

def Fillz_AssembleOp : Fillz_ShapedOp<"assemble", [NoMemoryEffect, AttrSizedOperandSegments]> {
  let summary = "Builds a tensor from its buffers";
  let description = [{
    Takes the dynamic extents, then the buffers of each level, the values and, if it is dynamic, the
    fill, all as dense vectors. Nothing is copied. The kernel fails if they are not well formed.

    ```mlir
    %t = fillz.assemble [%n] (%pos, %ends, %values)
        : (tensor<2xi64>, tensor<?xi64>, tensor<?xf32>) to tensor<?xf32, #runs>
    ```
  }];
  let arguments = (ins Variadic<Index>:$extents, Variadic<1DTensorOf<[AnyType]>>:$buffers);
  let results = (outs Fillz_Tensor:$result);
  let assemblyFormat = [{
    ` ` `[` $extents `]` ` ` `(` $buffers `)` attr-dict `:` `(` type($buffers) `)` `to` type($result)
  }];
  let hasVerifier = 1;
  let hasFolder = 1;
}

def Fillz_DisassembleOp : Fillz_Op<"disassemble", [NoMemoryEffect]> {
  let summary = "Takes a tensor apart into its buffers";
  let description = [{
    Gives what `fillz.assemble` takes. Nothing is copied.

    ```mlir
    %pos, %ends, %values = fillz.disassemble %t
        : tensor<?xf32, #runs> to (tensor<?xi64>, tensor<?xi64>, tensor<?xf32>)
    ```
  }];
  let arguments = (ins Fillz_Tensor:$source);
  let results = (outs Variadic<1DTensorOf<[AnyType]>>:$buffers);
  let assemblyFormat = "$source attr-dict `:` type($source) `to` ` ` `(` type($buffers) `)`";
  let hasVerifier = 1;
  let hasFolder = 1;
}

def Fillz_ScatterReduceOp : Fillz_ShapedOp<"scatter_reduce",
    [NoMemoryEffect, AllTypesMatch<["init", "result"]>]> {
  let summary = "Combines each value into the element that its indices name";
  let description = [{
    Histograms, confusion matrices and sums per region, at one step a run. There is a tensor of
    indices, shaped like the values, for each dimension of `init`. Indices are signed; a value with
    one out of range is dropped. `min` and `max` are signed, and on floats give NaN if either is.

    ```mlir
    %counts = fillz.scatter_reduce add %ones into %zeros[%labels]
        : tensor<?xi64> into tensor<256xi64>[tensor<?xi32, #runs>]
    ```
  }];
  let arguments = (ins Fillz_Combiner:$combiner, Fillz_Tensor:$values, Fillz_Tensor:$init,
                       Variadic<RankedTensorOf<[AnySignlessIntegerOrIndex]>>:$indices);
  let results = (outs Fillz_Tensor:$result);
  let assemblyFormat = [{
    $combiner $values `into` $init `[` $indices `]` attr-dict
    `:` type($values) `into` type($init) `[` type($indices) `]`
  }];
  let hasVerifier = 1;
}

def Fillz_ScanOp : Fillz_ShapedOp<"scan", [NoMemoryEffect]> {
  let summary = "Combines each element with all before it along a dimension";
  let description = [{
    A running sum, maximum and so on, in order. A run that leaves the total as it is takes one step.

    ```mlir
    %depth = fillz.scan add %changes along 0 : tensor<?xi32, #sparse> to tensor<?xi32, #runs>
    ```
  }];
  let arguments = (ins Fillz_Combiner:$combiner, Fillz_Tensor:$source, I64Attr:$dimension);
  let results = (outs Fillz_Tensor:$result);
  let assemblyFormat = [{
    $combiner $source `along` $dimension attr-dict `:` type($source) `to` type($result)
  }];
  let hasVerifier = 1;
}

def Fillz_CompactOp : Fillz_Op<"compact", [NoMemoryEffect]> {
  let summary = "Keeps the elements where a mask is true";
  let description = [{
    Gives a vector for each source, in row-major order, at one step a run. With `linalg.index` as a
    source it lists the coordinates of the mask.

    ```mlir
    %kept = fillz.compact %column where %mask
        : tensor<?xf64, #runs> where tensor<?xi1, #runs> to tensor<?xf64, #runs>
    ```
  }];
  let arguments = (ins Variadic<Fillz_Tensor>:$sources, RankedTensorOf<[I1]>:$mask);
  let results = (outs Variadic<1DTensorOf<[AnyType]>>:$kept);
  let assemblyFormat = [{
    $sources `where` $mask attr-dict `:` type($sources) `where` type($mask) `to` type($kept)
  }];
  let hasVerifier = 1;
}

#endif // FILLZ_TENSOROPS_TD
