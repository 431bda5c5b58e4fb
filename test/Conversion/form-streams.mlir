// RUN: fillz-opt %s --fillz-form-streams | FileCheck %s
// RUN: fillz-opt %s --fillz-form-streams | fillz-opt --fillz-pipeline | FileCheck %s --check-prefix=LOWERED
// LOWERED-NOT: fillz.sweep

!runs = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
!entries = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : compressed) }>>
!pixels = tensor<?x?x?xi32, #fillz.encoding<{ map = (i, j, c) -> (i : dense, j : rle, c : dense) }>>

// CHECK-LABEL: @sum
// CHECK-NEXT: fillz.sweep (%arg2, %arg3)
// CHECK-NEXT: %[[A:.*]] = fillz.stream.segments %arg0 :
// CHECK-NEXT: %[[B:.*]] = fillz.stream.segments %arg1 :
// CHECK-NEXT: %[[BOTH:.*]]:2 = fillz.stream.align %[[A]], %[[B]] :
// CHECK-NEXT: %[[SUM:.*]] = fillz.stream.map(%[[BOTH]]#0, %[[BOTH]]#1)
// CHECK: arith.addi
// CHECK: fillz.stream.pack %[[SUM]]
// CHECK-NOT: otherwise
func.func @sum(%a: !runs, %b: !runs, %m: index, %n: index) -> !runs {
  %0 = fillz.coiterate (%i, %j) in (%m, %n) read(%x = %a[%i, %j] : !runs, %y = %b[%i, %j] : !runs)
      write([%i, %j] : !runs) using(merge) {
    %sum = arith.addi %x, %y : i32
    fillz.append %sum : i32
  }
  return %0 : !runs
}

// CHECK-LABEL: @two_results
// CHECK-COUNT-1: fillz.stream.align
// CHECK: fillz.stream.reduce min
// CHECK-NEXT: fillz.stream.reduce max
func.func @two_results(%a: !runs, %m: index, %n: index, %init: i32) -> (tensor<?xi32>, tensor<?xi32>) {
  %0:2 = fillz.coiterate (%i, %j) in (%m, %n) read(%x = %a[%i, %j] : !runs)
      write([%i] : tensor<?xi32>, tensor<?xi32>) init(%init, %init : i32, i32) using(merge, together) {
    fillz.reduce [min, max] %x, %x : i32, i32
  }
  return %0#0, %0#1 : tensor<?xi32>, tensor<?xi32>
}

// CHECK-LABEL: @pixels
// CHECK: fillz.sweep (%arg2, %arg3) items(%arg4)
func.func @pixels(%a: !pixels, %b: !pixels, %m: index, %n: index, %k: index) -> !pixels {
  %0 = fillz.coiterate (%i, %j, %c) in (%m, %n, %k)
      read(%x = %a[%i, %j, %c] : !pixels, %y = %b[%i, %j, %c] : !pixels)
      write([%i, %j, %c] : !pixels) using(merge) {
    %sum = arith.addi %x, %y : i32
    fillz.append %sum : i32
  }
  return %0 : !pixels
}

// CHECK-LABEL: @indices
// CHECK: fillz.stream.index 0
// CHECK: fillz.stream.bounds
// CHECK: fillz.stream.reduce max per_run
func.func @indices(%a: !runs, %m: index, %n: index, %zero: index) -> tensor<index> {
  %0 = fillz.coiterate (%i, %j) in (%m, %n) read(%x = %a[%i, %j] : !runs)
      write([] : tensor<index>) init(%zero : index) using(merge, closed_form) {
    %row = arith.index_cast %i : index to i32
    %matches = arith.cmpi eq, %x, %row : i32
    %column = arith.select %matches, %j, %zero : index
    fillz.reduce [max] %column : index
  }
  return %0 : tensor<index>
}

// CHECK-LABEL: @histogram
// CHECK: fillz.stream.scatter add
func.func @histogram(%a: !runs, %m: index, %n: index, %zero: i64, %one: i64) -> tensor<8xi64> {
  %true = arith.constant true
  %0 = fillz.coiterate (%i, %j) in (%m, %n) read(%x = %a[%i, %j] : !runs)
      write([8] : tensor<8xi64>) init(%zero : i64) using(merge) {
    %bin = arith.index_cast %x : i32 to index
    fillz.scatter add %one to [%bin] if %true : i64
  }
  return %0 : tensor<8xi64>
}

// The nest stays for data that the streams cannot take.
// CHECK-LABEL: @lopsided
// CHECK: fillz.stream.align {{.*}} unless_lopsided
// CHECK: } otherwise {
// CHECK-NEXT: fillz.coiterate
// CHECK: using(walk, gallop)
func.func @lopsided(%a: !runs, %b: !entries, %m: index, %n: index) -> !runs {
  %0 = fillz.coiterate (%i, %j) in (%m, %n) read(%x = %a[%i, %j] : !runs, %y = %b[%i, %j] : !entries)
      write([%i, %j] : !runs) using(merge, walk, gallop) {
    %product = arith.muli %x, %y : i32
    fillz.append %product : i32
  }
  return %0 : !runs
}

// A nest that asks for the impossible gets the walk.
// CHECK-LABEL: @dense
// CHECK: using(walk)
func.func @dense(%a: tensor<?xi32>, %n: index) -> tensor<?xi32> {
  %0 = fillz.coiterate (%i) in (%n) read(%x = %a[%i] : tensor<?xi32>)
      write([%i] : tensor<?xi32>) using(merge) {
    fillz.append %x : i32
  }
  return %0 : tensor<?xi32>
}
