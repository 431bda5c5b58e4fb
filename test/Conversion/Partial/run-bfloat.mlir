// A kernel keeps a bf16 as its bits, but a function of the host's gets the real type.

// REQUIRES: shared-runtime
// RUN: fillz-opt %s --fillz-lower-compressed | mlir-opt %to_llvm | %run | FileCheck %s

!runs = tensor<8xbf16, #fillz.encoding<{ map = (i) -> (i : rle) }>>

func.func private @swap(%a: bf16, %b: bf16) -> (bf16, bf16) {
  return %b, %a : bf16, bf16
}

func.func @main() {
  %x = arith.constant 1.5 : bf16
  %a = tensor.splat %x : !runs
  %empty = tensor.empty() : !runs
  %b = linalg.map ins(%a : !runs) outs(%empty : !runs) (%element: bf16, %old: bf16) {
    %four = arith.constant 4.0 : bf16
    %first, %second = func.call @swap(%element, %four) : (bf16, bf16) -> (bf16, bf16)
    %difference = arith.subf %first, %second : bf16
    linalg.yield %difference : bf16
  }
  %last = arith.constant 7 : index
  %y = tensor.extract %b[%last] : !runs
  // CHECK: 2.5
  vector.print %y : bf16
  return
}
