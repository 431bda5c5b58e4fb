// RUN: fillz-opt %s --fillz-import-signs --fillz-import-idioms | FileCheck %s
// RUN: fillz-opt %s --fillz-import-signs --fillz-import-idioms --fillz-form-loops \
// RUN:   | FileCheck %s --check-prefix=NESTS

#page = #fillz.encoding<{ map = (i) -> (i : compressed), fill = 255 : ui8 }>
#runs = #fillz.encoding<{ map = (i) -> (i : rle) }>

// CHECK: fill = -1 : i8
// CHECK-LABEL: @signs
// CHECK-SAME: (%arg0: tensor<4xi8, #{{.*}}> {fillz.unsigned}, %arg1: i16) -> (tensor<4xi8> {fillz.unsigned})
// CHECK-NEXT: %[[CAST:.*]] = tensor.cast %arg0
// CHECK-NEXT: return %[[CAST]]
func.func @signs(%a: tensor<4xui8, #page>, %b: si16) -> tensor<4xui8> {
  %0 = builtin.unrealized_conversion_cast %a : tensor<4xui8, #page> to tensor<4xi8>
  %1 = builtin.unrealized_conversion_cast %0 : tensor<4xi8> to tensor<4xui8>
  return %1 : tensor<4xui8>
}

// CHECK-LABEL: @bitcast
// CHECK: arith.bitcast
func.func @bitcast(%a: tensor<?xf32, #runs>) -> tensor<4xui32, #runs> {
  %0 = tensor.bitcast %a : tensor<?xf32, #runs> to tensor<4xui32, #runs>
  return %0 : tensor<4xui32, #runs>
}

#window = {indexing_maps = [affine_map<(i, k) -> (i + k)>, affine_map<(i, k) -> (k)>, affine_map<(i, k) -> (i)>],
           iterator_types = ["parallel", "reduction"]}

// The second window starts from 1, which no scan does.
// CHECK-LABEL: @cumsum
// CHECK: fillz.scan add %arg0 along 0
// CHECK-NOT: fillz.scan
// CHECK: return
func.func @cumsum(%a: tensor<9xi32>) -> (tensor<9xi32>, tensor<9xi32>) {
  %zero = arith.constant 0 : i32
  %zeros = arith.constant dense<0> : tensor<9xi32>
  %ones = arith.constant dense<1> : tensor<9xi32>
  %padded = tensor.pad %a low[8] high[0] {
  ^bb0(%i: index):
    tensor.yield %zero : i32
  } : tensor<9xi32> to tensor<17xi32>
  %0 = linalg.generic #window ins(%padded, %a : tensor<17xi32>, tensor<9xi32>) outs(%zeros : tensor<9xi32>) {
  ^bb0(%x: i32, %unused: i32, %total: i32):
    %sum = arith.addi %total, %x : i32
    linalg.yield %sum : i32
  } -> tensor<9xi32>
  %1 = linalg.generic #window ins(%padded, %a : tensor<17xi32>, tensor<9xi32>) outs(%ones : tensor<9xi32>) {
  ^bb0(%x: i32, %unused: i32, %total: i32):
    %sum = arith.addi %total, %x : i32
    linalg.yield %sum : i32
  } -> tensor<9xi32>
  return %0, %1 : tensor<9xi32>, tensor<9xi32>
}

// NESTS-LABEL: @own_indices
// NESTS: fillz.require {{.*}} "tensor.extract reaches index
// NESTS: read(%x = %arg0[%i + 1]
// NESTS-NOT: tensor.extract %
func.func @own_indices(%a: tensor<?xi32, #runs>, %n: index) -> tensor<?xi32, #runs> {
  %one = arith.constant 1 : index
  %0 = tensor.generate %n {
  ^bb0(%i: index):
    %next = arith.addi %i, %one : index
    %x = tensor.extract %a[%next] : tensor<?xi32, #runs>
    tensor.yield %x : i32
  } : tensor<?xi32, #runs>
  return %0 : tensor<?xi32, #runs>
}
