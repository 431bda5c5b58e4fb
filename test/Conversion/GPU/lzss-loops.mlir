// RUN: fillz-opt %s --fillz-codecs-to-loops \
// RUN:   | mlir-opt --convert-vector-to-scf --convert-scf-to-cf --convert-to-llvm -o %t
// RUN: mlir-runner %t -e main --entry-point-result=void --shared-libs=%runner_utils | FileCheck %s
// RUN: not --crash mlir-runner %t -e too_short --entry-point-result=void \
// RUN:   --shared-libs=%runner_utils

func.func @spaces(%size: index) -> memref<?xi8> {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %space = arith.constant 32 : i8
  %text = memref.alloc(%size) : memref<?xi8>
  scf.for %i = %c0 to %size step %c1 {
    memref.store %space, %text[%i] : memref<?xi8>
  }
  return %text : memref<?xi8>
}

// Prints the last eight of `count` matches.
func.func @search(%text: memref<?xi8>, %count: index) {
  %c8 = arith.constant 8 : index
  %matches = memref.alloc(%count) : memref<?xi32>
  fillz.lzss_match %text into %matches : memref<?xi8>, memref<?xi32>
  %first = arith.subi %count, %c8 : index
  %last = vector.load %matches[%first] : memref<?xi32>, vector<8xi32>
  %window = arith.constant dense<4096> : vector<8xi32>
  %lengths = arith.divui %last, %window : vector<8xi32>
  %starts = arith.remui %last, %window : vector<8xi32>
  vector.print %lengths : vector<8xi32>
  vector.print %starts : vector<8xi32>
  return
}

func.func @main() {
  %c8 = arith.constant 8 : index
  %c130 = arith.constant 130 : index
  %c4096 = arith.constant 4096 : index
  %c4104 = arith.constant 4104 : index
  %c4240 = arith.constant 4240 : index

  // "abcabcab": a match wraps round to the oldest byte, and so never sees its own output.
  // CHECK:      ( 0, 0, 0, 3, 3, 3, 0, 0 )
  // CHECK-NEXT: ( 0, 0, 0, 4093, 4093, 4093, 0, 0 )
  %letters = arith.constant dense<[97, 98, 99, 97, 98, 99, 97, 98]> : vector<8xi8>
  %text = call @spaces(%c4104) : (index) -> memref<?xi8>
  vector.store %letters, %text[%c4096] : memref<?xi8>, vector<8xi8>
  call @search(%text, %c8) : (memref<?xi8>, index) -> ()

  // A run, across two groups: the oldest match wins, and ends with the input.
  // CHECK-NEXT: ( 18, 18, 18, 18, 18, 17, 16, 15 )
  // CHECK-NEXT: ( 0, 0, 0, 0, 0, 0, 0, 0 )
  %run = call @spaces(%c4240) : (index) -> memref<?xi8>
  call @search(%run, %c130) : (memref<?xi8>, index) -> ()
  return
}

func.func @too_short() {
  %c8 = arith.constant 8 : index
  %c4103 = arith.constant 4103 : index
  %text = call @spaces(%c4103) : (index) -> memref<?xi8>
  call @search(%text, %c8) : (memref<?xi8>, index) -> ()
  return
}
