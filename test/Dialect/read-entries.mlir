// RUN: fillz-opt %s --split-input-file --verify-diagnostics

func.func @f(%path: i64) {
  // expected-error @below {{needs the path as an !llvm.ptr}}
  %0:3 = fillz.read_entries %path : i64 to tensor<2xindex>, tensor<?x2xindex>, tensor<?xf64>
  return
}

// -----

func.func @f(%path: !llvm.ptr) {
  // expected-error @below {{for a constant rank R}}
  %0:3 = fillz.read_entries %path : !llvm.ptr to tensor<2xindex>, tensor<?x3xindex>, tensor<?xf64>
  return
}
