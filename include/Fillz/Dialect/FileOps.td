// The ops that reach outside the program.

#ifndef FILLZ_FILEOPS_TD
#define FILLZ_FILEOPS_TD

include "Fillz/Dialect/FillzBase.td"

def Fillz_ReadEntriesOp : Fillz_Op<"read_entries"> {
  let summary = "Lists the entries of the tensor in a file";
  let description = [{
    Takes a pointer to the C string of a path. Gives the tensor's extents, a row of indices for each
    entry, and the values. The entries are those that a sparse file lists, and else the elements that
    are not zero. The kernel fails if the file is damaged, has another rank, or has a value that the
    type cannot hold. `sparse_tensor.new` becomes this op.

    ```mlir
    %shape, %indices, %values = fillz.read_entries %path
        : !llvm.ptr to tensor<2xindex>, tensor<?x2xindex>, tensor<?xf64>
    ```
  }];
  let arguments = (ins AnyType:$path);
  let results = (outs 1DTensorOf<[Index]>:$shape, 2DTensorOf<[Index]>:$indices,
                      1DTensorOf<[I64, F64, Complex<F64>]>:$values);
  let assemblyFormat = [{
    $path attr-dict `:` type($path) `to` type($shape) `,` type($indices) `,` type($values)
  }];
  let hasVerifier = 1;
}

#endif // FILLZ_FILEOPS_TD
