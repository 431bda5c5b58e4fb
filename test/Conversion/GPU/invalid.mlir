// RUN: fillz-opt %s --split-input-file --verify-diagnostics

func.func @no_history(%text: memref<4100xi8>, %matches: memref<5xi32>) {
  // expected-error @below {{needs 4101 input bytes, 4096 of them history, but has 4100}}
  fillz.lzss_match %text into %matches : memref<4100xi8>, memref<5xi32>
  return
}

// -----

func.func @strided(%text: memref<?xi8, strided<[2]>>, %matches: memref<?xi32>) {
  // expected-error @below {{needs contiguous buffers in the default memory space}}
  fillz.lzss_match %text into %matches : memref<?xi8, strided<[2]>>, memref<?xi32>
  return
}

// -----

func.func @short_rows(%blocks: memref<?xi8>, %rows: memref<?x32xi32>) {
  // expected-error @below {{needs output rows of 34 words}}
  fillz.mode_encode %blocks into %rows : memref<?xi8>, memref<?x32xi32>
  return
}

// -----

func.func @too_few_rows(%blocks: memref<256xi8>, %rows: memref<1x34xi32>) {
  // expected-error @below {{needs 128 input bytes for each output row, but has 256 in all}}
  fillz.mode_encode %blocks into %rows : memref<256xi8>, memref<1x34xi32>
  return
}
