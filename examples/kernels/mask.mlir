// A[i,j] = B[i,j] * C[i,j] with a sparse C, whose gaps let the loop skip B's runs.

#rle = #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle), posWidth = 32, crdWidth = 16 }>
#csr = #fillz.encoding<{ map = (i, j) -> (i : dense, j : compressed), posWidth = 32, crdWidth = 16 }>
!matrix = tensor<?x?xi32, #rle>
!sparse = tensor<?x?xi32, #csr>

func.func @mask(%b: !matrix, %c: !sparse) -> !sparse {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %rows = tensor.dim %b, %c0 : !matrix
  %columns = tensor.dim %b, %c1 : !matrix
  %empty = tensor.empty(%rows, %columns) : !sparse
  %a = linalg.mul ins(%b, %c : !matrix, !sparse) outs(%empty : !sparse) -> !sparse
  return %a : !sparse
}
