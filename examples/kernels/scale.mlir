// A[i,j] = B[i,j] * c. One multiplication a run; the result shares B's run ends.

#rle = #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle), posWidth = 32, crdWidth = 16 }>
#same = affine_map<(i, j) -> (i, j)>
!matrix = tensor<?x?xi32, #rle>

func.func @scale(%b: !matrix, %c: i32) -> !matrix {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %rows = tensor.dim %b, %c0 : !matrix
  %columns = tensor.dim %b, %c1 : !matrix
  %empty = tensor.empty(%rows, %columns) : !matrix
  %a = linalg.generic {indexing_maps = [#same, #same], iterator_types = ["parallel", "parallel"]}
      ins(%b : !matrix) outs(%empty : !matrix) {
  ^bb0(%x: i32, %out: i32):
    %product = arith.muli %x, %c : i32
    linalg.yield %product : i32
  } -> !matrix
  return %a : !matrix
}
