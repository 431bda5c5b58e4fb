func.func @launch(%blocks: memref<?xi8>, %rows: memref<?x34xi32>) {
  fillz.mode_encode %blocks into %rows : memref<?xi8>, memref<?x34xi32>
  return
}
