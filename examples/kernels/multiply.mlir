// A[i,j] = B[i,j] * C[i,j]. One multiplication wherever either operand starts a run.

#rle = #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle), posWidth = 32, crdWidth = 16 }>
!matrix = tensor<?x?xi32, #rle>

func.func @multiply(%b: !matrix, %c: !matrix) -> !matrix {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %rows = tensor.dim %b, %c0 : !matrix
  %columns = tensor.dim %b, %c1 : !matrix
  %empty = tensor.empty(%rows, %columns) : !matrix
  %a = linalg.mul ins(%b, %c : !matrix, !matrix) outs(%empty : !matrix) -> !matrix
  return %a : !matrix
}
