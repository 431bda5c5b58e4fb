// RUN: fillz-opt %s --mlir-print-local-scope | fillz-opt --mlir-print-local-scope | FileCheck %s
// RUN: fillz-opt %s --emit-bytecode | fillz-opt --mlir-print-local-scope | FileCheck %s
// RUN: fillz-opt %s | FileCheck %s --check-prefix=ALIAS

// An alias is named after the last level that is not dense.
// ALIAS-DAG: #rle{{[0-9]*}} = {{.*}} (d0 : dense, d1 : rle) }>
// ALIAS-DAG: #lz{{[0-9]*}} = {{.*}} (d0 : dense, d1 : lz77, d2 : dense),
// ALIAS-DAG: #sparse{{[0-9]*}} = {{.*}} (d0 : rle, d1 : compressed) }>
// ALIAS-DAG: #dense{{[0-9]*}} = {{.*}} (d1 : dense, d0 : dense) }>

// CHECK: @runs(tensor<?x?xi8, #fillz.encoding<{ map = (d0, d1) -> (d0 : dense, d1 : rle) }>>)
func.func private @runs(tensor<?x?xi8, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>)

// CHECK: @pixels({{.*}} (d0 : dense, d1 : lz77, d2 : dense), posWidth = 32, crdWidth = 16 }>>)
func.func private @pixels(tensor<?x?x3xi8, #fillz.encoding<{
    crdWidth = 16, map = (i, j, c) -> (i : dense, j : lz77, c : dense), posWidth = 32 }>>)

// CHECK: @repeated_rows({{.*}} (d0 : rle, d1 : compressed) }>>)
func.func private @repeated_rows(
    tensor<?x?xf16, #fillz.encoding<{ map = (i, j) -> (i : rle, j : compressed) }>>)

// CHECK: @column_major({{.*}} (d0, d1) -> (d1 : dense, d0 : dense) }>>)
func.func private @column_major(
    tensor<2x3xi1, #fillz.encoding<{ map = (i, j) -> (j : dense, i : dense) }>>)

// CHECK: @coo({{.*}} (d0 : compressed(nonunique), d1 : singleton(nonunique), d2 : singleton) }>>)
func.func private @coo(tensor<?x?x?xf64, #fillz.encoding<{ map = (i, j, k) ->
    (i : compressed(nonunique), j : singleton(nonunique, soa), k : singleton(soa)) }>>)

// CHECK: @default_widths({{.*}} (d0 : rle) }>>)
func.func private @default_widths(
    tensor<?xindex, #fillz.encoding<{ map = (i) -> (i : rle), posWidth = 64, crdWidth = 0 }>>)

// CHECK: @longest_run(tensor<255xi8, {{.*}} crdWidth = 8 }>>)
func.func private @longest_run(
    tensor<255xi8, #fillz.encoding<{ map = (i) -> (i : rle), crdWidth = 8 }>>)

// CHECK: @fill({{.*}} (d0 : compressed), fill = 7 : i8 }>>)
func.func private @fill(
    tensor<?xi8, #fillz.encoding<{ map = (i) -> (i : compressed), fill = 7 : i8 }>>)

// CHECK: @negative_zero({{.*}} fill = -0.000000e+00 : f32 }>>)
func.func private @negative_zero(
    tensor<?xf32, #fillz.encoding<{ map = (i) -> (i : compressed), fill = -0.0 : f32 }>>)

// CHECK: @complex({{.*}} fill = #complex.number<:f32 1.000000e+00, 2.000000e+00>
func.func private @complex(tensor<?xcomplex<f32>, #fillz.encoding<{
    map = (i) -> (i : compressed), fill = #complex.number<:f32 1.0, 2.0> }>>)

// CHECK: @region({{.*}} fill = [1 : i32, 2 : i32] }>>)
func.func private @region(
    tensor<?xi32, #fillz.encoding<{ map = (i) -> (i : compressed), fill = [1 : i32, 2 : i32] }>>)

// CHECK: @dynamic({{.*}} fill = dynamic }>>)
func.func private @dynamic(
    tensor<?xi32, #fillz.encoding<{ map = (i) -> (i : compressed), fill = dynamic }>>)
