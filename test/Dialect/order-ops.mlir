// RUN: fillz-opt %s --split-input-file --verify-diagnostics | fillz-opt --split-input-file | FileCheck %s

!runs = tensor<?x?xi8, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>

// CHECK-LABEL: @all
// CHECK-NEXT: fillz.window max %arg0 along 0 size %arg1
// CHECK-NEXT: fillz.median upper unsigned %{{.*}} along 1 size %arg1
// CHECK-NEXT: fillz.sort %{{.*}} along 1 : {{.*}}, tensor<?x?xi64>
// CHECK-NEXT: fillz.components %{{.*}} neighbours [0, 1, 1, 0]
// CHECK-NEXT: fillz.group
func.func @all(%a: !runs, %n: index) -> tensor<?xi32> {
  %0 = fillz.window max %a along 0 size %n : !runs to !runs
  %1 = fillz.median upper unsigned %0 along 1 size %n : !runs to !runs
  %2:2 = fillz.sort %1 along 1 : !runs to !runs, tensor<?x?xi64>
  %3:2 = fillz.components %2#0 neighbours [0, 1, 1, 0] : !runs to tensor<?x?xi32>
  %4:2 = fillz.group %3#0 : tensor<?x?xi32> to tensor<?xi32>, tensor<?x?xi32>
  return %4#0 : tensor<?xi32>
}

// -----

func.func @f(%a: tensor<3x4xi8>, %n: index) {
  // expected-error @below {{one shape}}
  %0 = fillz.window add %a along 1 size %n : tensor<3x4xi8> to tensor<2x?xi8>
  return
}

// -----

func.func @f(%a: tensor<3xi8>) {
  // expected-error @below {{dimension}}
  %0 = fillz.sort %a along 1 : tensor<3xi8> to tensor<3xi8>
  return
}

// -----

func.func @f(%a: tensor<3xcomplex<f32>>, %n: index) {
  // expected-error @below {{cannot order complex numbers}}
  %0 = fillz.median %a along 0 size %n : tensor<3xcomplex<f32>> to tensor<?xcomplex<f32>>
  return
}

// -----

func.func @f(%a: tensor<3x3xi8>) {
  // expected-error @below {{needs offsets of -1, 0 or 1 for each of 2 dimensions}}
  %0:2 = fillz.components %a neighbours [0, 2] : tensor<3x3xi8> to tensor<3x3xi32>
  return
}

// -----

func.func @f(%a: tensor<3x3xi8>) {
  // expected-error @below {{needs an offset along an axis}}
  %0:2 = fillz.components %a neighbours [1, 1] : tensor<3x3xi8> to tensor<3x3xi32>
  return
}

// -----

func.func @f(%a: tensor<3xi8>) {
  // expected-error @below {{lists the values in a dense vector of length '?'}}
  %0:2 = fillz.group %a : tensor<3xi8> to tensor<3xi8>, tensor<3xi32>
  return
}
