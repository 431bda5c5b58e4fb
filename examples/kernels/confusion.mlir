// Counts the voxels that have each pair of labels in two volumes, at one step a run.

#rle = #fillz.encoding<{ map = (i, j, k) -> (i : dense, j : dense, k : rle), posWidth = 32, crdWidth = 16 }>
!labels = tensor<?x?x?xi16, #rle>

func.func @confusion(%a: !labels, %b: !labels, %rows: index, %columns: index) -> tensor<?x?xi64> {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c2 = arith.constant 2 : index
  %depth = tensor.dim %a, %c0 : !labels
  %height = tensor.dim %a, %c1 : !labels
  %width = tensor.dim %a, %c2 : !labels
  %zero = arith.constant 0 : i64
  %one = arith.constant 1 : i64
  %zeros = tensor.splat %zero[%rows, %columns] : tensor<?x?xi64>
  %ones = tensor.splat %one[%depth, %height, %width] : tensor<?x?x?xi64>
  %counts = fillz.scatter_reduce add %ones into %zeros[%a, %b]
      : tensor<?x?x?xi64> into tensor<?x?xi64>[!labels, !labels]
  return %counts : tensor<?x?xi64>
}
