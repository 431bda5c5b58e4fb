// RUN: fillz-opt %s --fillz-propagate-formats | FileCheck %s
// RUN: fillz-opt %s --fillz-propagate-formats > %t
// RUN: fillz-opt %t --fillz-propagate-formats | diff - %t
// RUN: fillz-opt %t --fillz-lower-compressed=target=generic > /dev/null

#rle = #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle), posWidth = 32, crdWidth = 16 }>
!runs = tensor<64x64xf32, #rle>
!dense = tensor<64x64xf32>

// A chain that fuses needs no second version, and the signature stays.
// CHECK-LABEL: @chain
// CHECK-SAME: -> tensor<64x64xf32>
// CHECK-NOT: scf.if
// CHECK: linalg.mul {{.*}} -> tensor<64x64xf32, #rle>
// CHECK: linalg.add {{.*}} -> tensor<64x64xf32>
func.func @chain(%a: !runs, %b: !runs) -> !dense {
  %e = tensor.empty() : !dense
  %0 = linalg.mul ins(%a, %b : !runs, !runs) outs(%e : !dense) -> !dense
  %1 = linalg.add ins(%0, %b : !dense, !runs) outs(%e : !dense) -> !dense
  return %1 : !dense
}

// CHECK-LABEL: @final
// CHECK-NOT: -> tensor<64x64xf32, #rle>
func.func @final(%a: !runs, %b: !runs) -> !dense attributes {fillz.final_formats} {
  %e = tensor.empty() : !dense
  %0 = linalg.mul ins(%a, %b : !runs, !runs) outs(%e : !dense) -> !dense
  %1 = linalg.add ins(%0, %b : !dense, !runs) outs(%e : !dense) -> !dense
  return %1 : !dense
}

// A dense operand may change anywhere.
// CHECK-LABEL: @noise
// CHECK-SAME: -> (tensor<64x64xf32> {fillz.any_format})
func.func @noise(%a: !runs, %b: !dense) -> (!dense {fillz.any_format}) {
  %0 = linalg.add ins(%a, %b : !runs, !dense) outs(%b : !dense) -> !dense
  return %0 : !dense
}

// CHECK-LABEL: @conflict
// CHECK-SAME: -> (tensor<64x64xf32> {fillz.any_format})
// CHECK: linalg.transpose {{.*}} outs(%{{.*}} : tensor<64x64xf32>)
func.func @conflict(%a: !runs) -> (!dense {fillz.any_format}) {
  %e = tensor.empty() : !dense
  %0 = linalg.transpose ins(%a : !runs) outs(%e : !dense) permutation = [1, 0]
  %1 = linalg.add ins(%a, %0 : !runs, !dense) outs(%e : !dense) -> !dense
  return %1 : !dense
}

// The format passes through a call, and the kernel keeps the dense ops for short runs.
// CHECK-LABEL: @window
// CHECK: fillz.disassemble %arg0
// CHECK: scf.if
// CHECK: tensor<64x64xf32, #rle> to tensor<66x66xf32, #rle>
// CHECK: linalg.conv_2d {{.*}} -> tensor<64x64xf32, #rle>
// CHECK: else
// CHECK: linalg.conv_2d {{.*}} -> tensor<64x64xf32>
// CHECK-NOT: @padded
func.func @window(%marked: !runs, %weights: tensor<3x3xf32>) -> !dense {
  %a = fillz.convert %marked : !runs to !dense
  %0 = call @padded(%a) : (!dense) -> tensor<66x66xf32>
  %zeros = arith.constant dense<0.0> : !dense
  %1 = linalg.conv_2d ins(%0, %weights : tensor<66x66xf32>, tensor<3x3xf32>) outs(%zeros : !dense) -> !dense
  return %1 : !dense
}
func.func private @padded(%a: !dense) -> tensor<66x66xf32> {
  %zero = arith.constant 0.0 : f32
  %0 = tensor.pad %a low[1, 1] high[1, 1] {
  ^bb0(%i: index, %j: index):
    tensor.yield %zero : f32
  } : !dense to tensor<66x66xf32>
  return %0 : tensor<66x66xf32>
}

// The second value would gain runs in every iteration.
// CHECK-LABEL: @loop
// CHECK: scf.for {{.*}} -> (tensor<64x64xf32, #rle>, tensor<64x64xf32>)
func.func @loop(%marked: !runs, %count: index) -> (!dense, !dense) {
  %a = tensor.cast %marked : !runs to !dense
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %0:2 = scf.for %i = %c0 to %count step %c1 iter_args(%x = %a, %y = %a) -> (!dense, !dense) {
    %product = arith.mulf %x, %a : !dense
    %rest = tensor.extract_slice %y[0, 1] [64, 63] [1, 1] : !dense to tensor<64x63xf32>
    %shifted = tensor.pad %rest low[0, 0] high[0, 1] {
    ^bb0(%k: index, %l: index):
      %zero = arith.constant 0.0 : f32
      tensor.yield %zero : f32
    } : tensor<64x63xf32> to !dense
    %sum = arith.addf %y, %shifted : !dense
    scf.yield %product, %sum : !dense, !dense
  }
  return %0#0, %0#1 : !dense, !dense
}

// A recursive function stays a call.
// CHECK-LABEL: @calls_recursion
// CHECK: call @recursion
func.func @calls_recursion(%marked: !runs) -> !dense {
  %a = tensor.cast %marked : !runs to !dense
  %0 = call @recursion(%a) : (!dense) -> !dense
  return %0 : !dense
}
func.func private @recursion(%a: !dense) -> !dense {
  %0 = call @recursion(%a) : (!dense) -> !dense
  return %0 : !dense
}
