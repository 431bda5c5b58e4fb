// A chain of ops allocates just what one op with the whole computation does, even if it names dense types.

// RUN: split-file %s %t
// RUN: fillz-opt %t/chain.mlir --fillz-lower=target=avx2 | grep -o '@fillz_rt_[a-z]*' > %t/chain
// RUN: fillz-opt %t/single.mlir --fillz-lower=target=avx2 | grep -o '@fillz_rt_[a-z]*' > %t/single
// RUN: diff %t/single %t/chain

//--- chain.mlir
!runs = tensor<64x64xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
!dense = tensor<64x64xi32>
func.func @f(%a: !runs, %b: !runs) -> !runs {
  %dense = tensor.empty() : !dense
  %0 = linalg.add ins(%a, %b : !runs, !runs) outs(%dense : !dense) -> !dense
  %1 = math.absi %0 : !dense
  %2 = linalg.sub ins(%1, %b : !dense, !runs) outs(%a : !runs) -> !runs
  return %2 : !runs
}

//--- single.mlir
!runs = tensor<64x64xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
#same = affine_map<(i, j) -> (i, j)>
func.func @f(%a: !runs, %b: !runs) -> !runs {
  %0 = linalg.generic {indexing_maps = [#same, #same, #same], iterator_types = ["parallel", "parallel"]}
      ins(%a, %b : !runs, !runs) outs(%a : !runs) {
  ^bb0(%x: i32, %y: i32, %unused: i32):
    %sum = arith.addi %x, %y : i32
    %size = math.absi %sum : i32
    %rest = arith.subi %size, %y : i32
    linalg.yield %rest : i32
  } -> !runs
  return %0 : !runs
}
