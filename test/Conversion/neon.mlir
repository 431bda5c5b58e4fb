// RUN: fillz-opt %s --fillz-pipeline=target=neon | mlir-translate --mlir-to-llvmir \
// RUN:   | llc -mtriple=aarch64-linux-gnu | FileCheck %s

// The merge orders keys with vector minima and maxima, and packs runs through a table.
// CHECK-DAG: {{[su]}}min v{{[0-9]+}}.4s
// CHECK-DAG: {{[su]}}max v{{[0-9]+}}.4s
// CHECK-DAG: tbl v{{[0-9]+}}.16b

!image = tensor<?x?xi8, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>

func.func @add(%a: !image, %b: !image) -> !image {
  %sum = arith.addi %a, %b : !image
  return %sum : !image
}
