// The peer kernels for upstream's sparsifier.

#csr = #sparse_tensor.encoding<{ map = (i, j) -> (i : dense, j : compressed), posWidth = 32, crdWidth = 32 }>
!matrix = tensor<ROWSxCOLUMNSxf64, #csr>

func.func @matvec(%a: !matrix, %x: tensor<COLUMNSxf64>) -> tensor<ROWSxf64>
    attributes {llvm.emit_c_interface} {
  %zero = arith.constant 0.0 : f64
  %empty = tensor.empty() : tensor<ROWSxf64>
  %zeros = linalg.fill ins(%zero : f64) outs(%empty : tensor<ROWSxf64>) -> tensor<ROWSxf64>
  %y = linalg.matvec ins(%a, %x : !matrix, tensor<COLUMNSxf64>)
      outs(%zeros : tensor<ROWSxf64>) -> tensor<ROWSxf64>
  return %y : tensor<ROWSxf64>
}

func.func @add(%a: !matrix, %b: !matrix) -> !matrix attributes {llvm.emit_c_interface} {
  %empty = tensor.empty() : !matrix
  %sum = linalg.add ins(%a, %b : !matrix, !matrix) outs(%empty : !matrix) -> !matrix
  return %sum : !matrix
}

// mask * (a @ b), fused by hand. It is given the transpose of b, so that it takes dot products.
func.func @sampled(%mask: !matrix, %a: tensor<ROWSx64xf64>, %b: tensor<COLUMNSx64xf64>) -> !matrix
    attributes {llvm.emit_c_interface} {
  %empty = tensor.empty() : !matrix
  %product = linalg.generic {
      indexing_maps = [affine_map<(i, j, k) -> (i, j)>, affine_map<(i, j, k) -> (i, k)>,
                       affine_map<(i, j, k) -> (j, k)>, affine_map<(i, j, k) -> (i, j)>],
      iterator_types = ["parallel", "parallel", "reduction"]}
      ins(%mask, %a, %b : !matrix, tensor<ROWSx64xf64>, tensor<COLUMNSx64xf64>)
      outs(%empty : !matrix) {
  ^bb0(%weight: f64, %x: f64, %y: f64, %total: f64):
    %term = arith.mulf %x, %y : f64
    %weighted = arith.mulf %weight, %term : f64
    %sum = arith.addf %total, %weighted : f64
    linalg.yield %sum : f64
  } -> !matrix
  return %product : !matrix
}
