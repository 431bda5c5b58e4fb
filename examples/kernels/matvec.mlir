// y[i] += B[i,j] * x[j]. Where both operands repeat, one product is scaled by the length.

#rle = #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle), posWidth = 32, crdWidth = 16 }>
#runs = #fillz.encoding<{ map = (j) -> (j : rle), posWidth = 32, crdWidth = 16 }>
!matrix = tensor<?x?xi32, #rle>
!vector = tensor<?xi32, #runs>

func.func @matvec(%b: !matrix, %x: !vector) -> tensor<?xi32> {
  %c0 = arith.constant 0 : index
  %zero = arith.constant 0 : i32
  %rows = tensor.dim %b, %c0 : !matrix
  %empty = tensor.empty(%rows) : tensor<?xi32>
  %zeros = linalg.fill ins(%zero : i32) outs(%empty : tensor<?xi32>) -> tensor<?xi32>
  %y = linalg.matvec ins(%b, %x : !matrix, !vector) outs(%zeros : tensor<?xi32>) -> tensor<?xi32>
  return %y : tensor<?xi32>
}
