// RUN: fillz-opt %s | fillz-opt | FileCheck %s
// RUN: fillz-opt %s --mlir-print-op-generic | fillz-opt | FileCheck %s
// RUN: fillz-opt %s --canonicalize | FileCheck %s --check-prefix=FOLD

#runs = #fillz.encoding<{ map = (i) -> (i : rle), crdWidth = 16 }>
#gaps = #fillz.encoding<{ map = (i) -> (i : compressed), fill = dynamic }>
!runs = tensor<?xi32, #runs>

// CHECK-LABEL: @convert
// CHECK: fillz.convert %arg0 : tensor<8xi32> to tensor<?xi32, #rle>
// FOLD-LABEL: @convert
// FOLD: %[[RUNS:.*]] = fillz.convert %arg0
// FOLD-NEXT: return %[[RUNS]]
func.func @convert(%a: tensor<8xi32>) -> !runs {
  %0 = fillz.convert %a : tensor<8xi32> to !runs
  %1 = fillz.convert %0 : !runs to !runs
  return %1 : !runs
}

// CHECK-LABEL: @buffers
// CHECK: %[[B:.*]]:3 = fillz.disassemble %arg0 : tensor<?xi32, #rle> to (tensor<2xi64>, tensor<?xi16>, tensor<?xi32>)
// CHECK: fillz.assemble [%arg1] (%[[B]]#0, %[[B]]#1, %[[B]]#2) : (tensor<2xi64>, tensor<?xi16>, tensor<?xi32>) to tensor<?xi32, #rle>
func.func @buffers(%a: !runs, %n: index) -> !runs {
  %pos, %ends, %values = fillz.disassemble %a : !runs to (tensor<2xi64>, tensor<?xi16>, tensor<?xi32>)
  %0 = fillz.assemble [%n] (%pos, %ends, %values)
      : (tensor<2xi64>, tensor<?xi16>, tensor<?xi32>) to !runs
  return %0 : !runs
}

// CHECK-LABEL: @dynamic_fill_is_a_buffer
// CHECK: :4 = fillz.disassemble
func.func @dynamic_fill_is_a_buffer(%a: tensor<?xf32, #gaps>) -> tensor<?xf32> {
  %0:4 = fillz.disassemble %a
      : tensor<?xf32, #gaps> to (tensor<?xi64>, tensor<?xi64>, tensor<?xf32>, tensor<?xf32>)
  return %0#3 : tensor<?xf32>
}

// CHECK-LABEL: @scatter_reduce
// CHECK: fillz.scatter_reduce umax %arg0 into %arg1[%arg0, %arg0] : tensor<?xi32, #rle> into tensor<4x4xi32>[tensor<?xi32, #rle>, tensor<?xi32, #rle>]
func.func @scatter_reduce(%a: !runs, %init: tensor<4x4xi32>) -> tensor<4x4xi32> {
  %0 = fillz.scatter_reduce umax %a into %init[%a, %a] : !runs into tensor<4x4xi32>[!runs, !runs]
  return %0 : tensor<4x4xi32>
}

// CHECK-LABEL: @scan
// CHECK: fillz.scan add %arg0 along 0 : tensor<?xi32, #sparse> to tensor<?xi32, #rle>
func.func @scan(%a: tensor<?xi32, #gaps>) -> !runs {
  %0 = fillz.scan add %a along 0 : tensor<?xi32, #gaps> to !runs
  return %0 : !runs
}

// CHECK-LABEL: @compact
// CHECK: fillz.compact %arg0, %arg1 where %arg1 : tensor<?xi32, #rle>, tensor<?xi1> where tensor<?xi1> to tensor<?xi32, #rle>, tensor<?xi1>
func.func @compact(%a: !runs, %mask: tensor<?xi1>) -> !runs {
  %0:2 = fillz.compact %a, %mask where %mask
      : !runs, tensor<?xi1> where tensor<?xi1> to !runs, tensor<?xi1>
  return %0#0 : !runs
}
