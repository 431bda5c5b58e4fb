// REQUIRES: mode-codec
// RUN: fillz-opt %s --fillz-codecs-to-loops \
// RUN:   | mlir-opt --convert-vector-to-scf --convert-scf-to-cf --convert-to-llvm \
// RUN:   | mlir-runner --entry-point-result=void --shared-libs=%runner_utils | FileCheck %s

// Prints the encoded size, and the first 20 bytes.
func.func @encode(%bytes: vector<128xi8>) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %block = memref.alloca() : memref<128xi8>
  %row = memref.alloca() : memref<1x34xi32>
  vector.store %bytes, %block[%c0] : memref<128xi8>, vector<128xi8>
  fillz.mode_encode %block into %row : memref<128xi8>, memref<1x34xi32>
  %size = memref.load %row[%c0, %c0] : memref<1x34xi32>
  %words = vector.load %row[%c0, %c1] : memref<1x34xi32>, vector<5xi32>
  %encoded = vector.bitcast %words : vector<5xi32> to vector<20xi8>
  %unsigned = arith.extui %encoded : vector<20xi8> to vector<20xi32>
  vector.print %size : i32
  vector.print %unsigned : vector<20xi32>
  return
}

func.func @main() {
  // CHECK:      {{^2$}}
  // CHECK-NEXT: ( 0, 7, {{(0, )+}}0 )
  %sevens = arith.constant dense<7> : vector<128xi8>
  call @encode(%sevens) : (vector<128xi8>) -> ()

  // CHECK-NEXT: {{^20$}}
  // CHECK-NEXT: ( 9, 7, 253, 253, {{(255, ){14} ?}}200, 80 )
  %c200 = arith.constant 200 : i8
  %c80 = arith.constant 80 : i8
  %one = vector.insert %c200, %sevens[1] : i8 into vector<128xi8>
  %two = vector.insert %c80, %one[9] : i8 into vector<128xi8>
  call @encode(%two) : (vector<128xi8>) -> ()

  // -2, -1, 0, 1 and so on: two planes above a signed offset.
  // CHECK-NEXT: {{^34$}}
  // CHECK-NEXT: ( 2, 254, {{(170, ){16} ?}}204, 204 )
  %pattern = arith.constant dense<0x0100FFFE> : vector<32xi32>
  %narrow = vector.bitcast %pattern : vector<32xi32> to vector<128xi8>
  call @encode(%narrow) : (vector<128xi8>) -> ()
  return
}
