func.func @launch(%text: memref<?xi8>, %matches: memref<?xi32>) {
  fillz.lzss_match %text into %matches : memref<?xi8>, memref<?xi32>
  return
}
