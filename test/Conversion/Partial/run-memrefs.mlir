// A host with memrefs alone is left with no tensor, so it needs no bufferization.

// REQUIRES: shared-runtime
// RUN: fillz-opt %s --fillz-lower-compressed --verify-diagnostics -o %t
// RUN: not grep tensor %t
// RUN: mlir-opt %t %to_llvm | %run | FileCheck %s

!rows = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
!dense = tensor<?x?xi32>
!view = memref<?x?xi32, strided<[?, ?], offset: ?>>

memref.global "private" constant @numbers : memref<3x4xi32> =
    dense<[[1, 1, 2, 2], [3, 3, 3, 4], [5, 6, 6, 6]]>

func.func private @printMemrefI32(memref<*xi32>)
func.func private @show(%m: !view) {
  %any = memref.cast %m : !view to memref<*xi32>
  call @printMemrefI32(%any) : (memref<*xi32>) -> ()
  return
}

func.func private @compress(%m: !view) -> !rows {
  %t = bufferization.to_tensor %m restrict : !view to !dense
  %c = fillz.convert %t : !dense to !rows
  return %c : !rows
}

func.func private @store(%c: !rows, %m: !view) {
  // expected-remark @below {{takes a dense tensor, so argument 0 is expanded}}
  bufferization.materialize_in_destination %c in writable %m : (!rows, !view) -> ()
  return
}

// The result lies where an operand does, and reads other elements than it writes.
func.func private @add_transpose(%c: !rows, %m: !view) {
  %t = bufferization.to_tensor %m restrict writable : !view to !dense
  %r = linalg.generic {
      indexing_maps = [affine_map<(i, j) -> (i, j)>, affine_map<(i, j) -> (j, i)>,
                       affine_map<(i, j) -> (i, j)>], iterator_types = ["parallel", "parallel"]}
      ins(%c, %t : !rows, !dense) outs(%t : !dense) {
  ^bb0(%x: i32, %y: i32, %old: i32):
    %sum = arith.addi %x, %y : i32
    linalg.yield %sum : i32
  } -> !dense
  bufferization.materialize_in_destination %r in writable %m : (!dense, !view) -> ()
  return
}

// Each result is first made in the memref of the other.
func.func private @crossed(%c: !rows, %first: !view, %second: !view) {
  %twice = arith.addi %c, %c : !rows
  %square = arith.muli %c, %c : !rows
  %a = fillz.convert %twice : !rows to !dense
  %b = fillz.convert %square : !rows to !dense
  bufferization.materialize_in_destination %b in writable %first : (!dense, !view) -> ()
  bufferization.materialize_in_destination %a in writable %second : (!dense, !view) -> ()
  return
}

// The compressed result shares its values with the dense one, which the host then overwrites.
!plain = tensor<4xi32, #fillz.encoding<{ map = (i) -> (i : dense) }>>
func.func private @shared(%c: !rows, %m: memref<4xi32>) -> !plain {
  %row = tensor.extract_slice %c[1, 0] [1, 4] [1, 1] : !rows to tensor<4xi32>
  %kept = fillz.assemble [] (%row) : (tensor<4xi32>) to !plain
  %again = fillz.disassemble %kept : !plain to (tensor<4xi32>)
  bufferization.materialize_in_destination %again in writable %m : (tensor<4xi32>, memref<4xi32>) -> ()
  return %kept : !plain
}

func.func private @zeros(%rows: index, %columns: index) -> !view {
  %zero = arith.constant 0 : i32
  %m = memref.alloc(%rows, %columns) : memref<?x?xi32>
  linalg.fill ins(%zero : i32) outs(%m : memref<?x?xi32>)
  %view = memref.cast %m : memref<?x?xi32> to !view
  return %view : !view
}

func.func @main() {
  %c0 = arith.constant 0 : index
  %c2 = arith.constant 2 : index
  %c3 = arith.constant 3 : index
  %c4 = arith.constant 4 : index
  %numbers = memref.get_global @numbers : memref<3x4xi32>

  // From every other column of two rows, to the middle of a larger memref.
  // CHECK: [0, 0, 0, 0]
  // CHECK-NEXT: [0, 3, 4, 0]
  // CHECK-NEXT: [0, 6, 6, 0]
  %part = memref.subview %numbers[1, 1] [2, 2] [1, 2]
      : memref<3x4xi32> to memref<2x2xi32, strided<[4, 2], offset: 5>>
  %source = memref.cast %part : memref<2x2xi32, strided<[4, 2], offset: 5>> to !view
  %c = call @compress(%source) : (!view) -> !rows
  %whole = call @zeros(%c3, %c4) : (index, index) -> !view
  %middle = memref.subview %whole[1, 1] [%c2, %c2] [1, 1] : !view to !view
  call @store(%c, %middle) : (!rows, !view) -> ()
  call @show(%whole) : (!view) -> ()

  // CHECK: [6, 10]
  // CHECK-NEXT: [10, 12]
  %square = call @zeros(%c2, %c2) : (index, index) -> !view
  call @store(%c, %square) : (!rows, !view) -> ()
  call @add_transpose(%c, %square) : (!rows, !view) -> ()
  call @show(%square) : (!view) -> ()

  // CHECK: [9, 16]
  // CHECK-NEXT: [36, 36]
  // CHECK: [6, 8]
  // CHECK-NEXT: [12, 12]
  %other = call @zeros(%c2, %c2) : (index, index) -> !view
  call @crossed(%c, %square, %other) : (!rows, !view, !view) -> ()
  call @show(%square) : (!view) -> ()
  call @show(%other) : (!view) -> ()

  // The later of two stores to one memref stays.
  // CHECK: [6, 8]
  call @crossed(%c, %square, %square) : (!rows, !view, !view) -> ()
  call @show(%square) : (!view) -> ()

  // CHECK: {{^}}4{{$}}
  %all = memref.cast %numbers : memref<3x4xi32> to !view
  %d = call @compress(%all) : (!view) -> !rows
  %row = memref.alloca() : memref<4xi32>
  %kept = call @shared(%d, %row) : (!rows, memref<4xi32>) -> !plain
  %nine = arith.constant 9 : i32
  memref.store %nine, %row[%c3] : memref<4xi32>
  %last = tensor.extract %kept[%c3] : !plain
  vector.print %last : i32

  // CHECK: sizes = [0, 3]
  %nothing = call @zeros(%c0, %c3) : (index, index) -> !view
  %e = call @compress(%nothing) : (!view) -> !rows
  call @store(%e, %nothing) : (!rows, !view) -> ()
  call @show(%nothing) : (!view) -> ()
  return
}
