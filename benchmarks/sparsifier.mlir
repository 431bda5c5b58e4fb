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
