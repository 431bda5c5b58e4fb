// RUN: fillz-opt %s | fillz-opt | FileCheck %s
// RUN: fillz-opt %s --mlir-print-op-generic | fillz-opt | FileCheck %s

!runs = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>

// CHECK-LABEL: @append
// CHECK: fillz.coiterate (%i, %j) in (%arg1, %arg2)
// CHECK-NEXT: read(%[[X:.*]] = %arg0[%i, %j] : tensor<?x?xi32, #rle>,
// CHECK-NEXT: %[[Y:.*]] = padded %arg0[%i * 2, %j + symbol(%arg2)] : tensor<?x?xi32, #rle>)
// CHECK-NEXT: write([%j, %i] : tensor<?x?xi32, #rle>, tensor<?x?xi1>) attributes {note} {
// CHECK-NEXT: %[[INSIDE:.*]] = fillz.inside %[[Y]] : i32
// CHECK-NEXT: fillz.append %[[X]], %[[INSIDE]] : i32, i1
func.func @append(%a: !runs, %m: index, %n: index) {
  %0:2 = fillz.coiterate (%row, %column) in (%m, %n)
      read(%x = %a[%row, %column] : !runs, %y = padded %a[%row * 2, %column + symbol(%n)] : !runs)
      write([%column, %row] : !runs, tensor<?x?xi1>) attributes {note} {
    %inside = fillz.inside %y : i32
    fillz.append %x, %inside : i32, i1
  }
  return
}

// CHECK-LABEL: @no_loops
// CHECK: fillz.coiterate () in ()
// CHECK-NEXT: write([] : tensor<i32>) {
func.func @no_loops(%x: i32) {
  %0 = fillz.coiterate () in () write([] : tensor<i32>) { fillz.append %x : i32 }
  return
}

// CHECK-LABEL: @reduce
// CHECK: write([%i] : tensor<?xi32>, tensor<?xi32>) init(%arg2, %arg3 : i32, tensor<?xi32>) {
// CHECK-NEXT: fillz.reduce [add, max] %x, %x : i32, i32
func.func @reduce(%a: !runs, %n: index, %zero: i32, %least: tensor<?xi32>) {
  %0:2 = fillz.coiterate (%i, %j) in (%n, %n) read(%x = %a[%i, %j] : !runs)
      write([%i] : tensor<?xi32>, tensor<?xi32>) init(%zero, %least : i32, tensor<?xi32>) {
    fillz.reduce [add, max] %x, %x : i32, i32
  }
  return
}

// CHECK-LABEL: @state
// CHECK: write([] : tensor<i32>) init(%arg1 : i32) state(%state: i32) {
// CHECK-NEXT: fillz.fold %state : i32
// CHECK: write([%i] : tensor<?xi32>) init(%arg1 : i32) state(%state: i32) {
// CHECK-NEXT: fillz.carry %state : i32
func.func @state(%n: index, %zero: i32) {
  %0 = fillz.coiterate (%i) in (%n) write([] : tensor<i32>) init(%zero : i32) state(%s: i32) {
    fillz.fold %s : i32
  }
  %1 = fillz.coiterate (%i) in (%n) write([%i] : tensor<?xi32>) init(%zero : i32) state(%s: i32) {
    fillz.carry %s : i32
  }
  return
}

// CHECK-LABEL: @conditions
// CHECK: write([] : tensor<?xindex>) {
// CHECK-NEXT: fillz.keep %i if %arg1 : index
// CHECK: write([symbol(%arg0), 4] : tensor<?x4xindex>) init(%arg0 : index) {
// CHECK-NEXT: fillz.scatter add %i to [%i, %arg0] if %arg1 : index
// CHECK: fillz.scatter %i to [%i] if %arg1 : index
func.func @conditions(%n: index, %holds: i1) {
  %0 = fillz.coiterate (%i) in (%n) write([] : tensor<?xindex>) { fillz.keep %i if %holds : index }
  %1 = fillz.coiterate (%i) in (%n) write([symbol(%n), 4] : tensor<?x4xindex>) init(%n : index) {
    fillz.scatter add %i to [%i, %n] if %holds : index
  }
  %2 = fillz.coiterate (%i) in (%n) write([4] : tensor<4xindex>) init(%n : index) {
    fillz.scatter %i to [%i] if %holds : index
  }
  return
}

// CHECK-LABEL: @others
// CHECK-NEXT: fillz.fill %arg0 : tensor<?x?xi32, #rle>
// CHECK-NEXT: fillz.require %arg2, "plain"{{$}}
// CHECK-NEXT: fillz.require %arg2, "{} and {}"(%arg1, %arg1)
// CHECK-NEXT: fillz.retain %arg0 : tensor<?x?xi32, #rle>
// CHECK-NEXT: fillz.release %arg0 : tensor<?x?xi32, #rle>
func.func @others(%a: !runs, %n: index, %holds: i1) -> i32 {
  %0 = fillz.fill %a : !runs
  fillz.require %holds, "plain"
  fillz.require %holds, "{} and {}"(%n, %n)
  fillz.retain %a : !runs
  fillz.release %a : !runs
  return %0 : i32
}
