#each = affine_map<(mask, pixel) -> (mask, pixel)>
#total = affine_map<(mask, pixel) -> (mask)>

// The number of pixels that each mask of %a shares with the same mask of %b.
func.func @count_shared(%a: !rows, %b: !rows) -> tensor<?xi64> {
  %c0 = arith.constant 0 : index
  %zero = arith.constant 0 : i64
  %masks = tensor.dim %a, %c0 : !rows
  %zeros = tensor.splat %zero[%masks] : tensor<?xi64>
  %counts = linalg.generic
      {indexing_maps = [#each, #each, #total], iterator_types = ["parallel", "reduction"]}
      ins(%a, %b : !rows, !rows) outs(%zeros : tensor<?xi64>) {
  ^bb0(%x: i1, %y: i1, %count: i64):
    %both = arith.andi %x, %y : i1
    %term = arith.extui %both : i1 to i64
    %sum = arith.addi %count, %term : i64
    linalg.yield %sum : i64
  } -> tensor<?xi64>
  return %counts : tensor<?xi64>
}
