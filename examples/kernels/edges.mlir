// Edges in a scan, within regions of interest: (A & R) ^ (B & R), where A and B are the scan at
// two thresholds. Outside the regions the loop skips the runs of both.

#rle = #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle), posWidth = 32, crdWidth = 16 }>
#same = affine_map<(i, j) -> (i, j)>
!mask = tensor<?x?xi1, #rle>

func.func @edges(%a: !mask, %b: !mask, %regions: !mask) -> !mask {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %rows = tensor.dim %a, %c0 : !mask
  %columns = tensor.dim %a, %c1 : !mask
  %empty = tensor.empty(%rows, %columns) : !mask
  %edges = linalg.generic
      {indexing_maps = [#same, #same, #same, #same], iterator_types = ["parallel", "parallel"]}
      ins(%a, %b, %regions : !mask, !mask, !mask) outs(%empty : !mask) {
  ^bb0(%x: i1, %y: i1, %inside: i1, %out: i1):
    %low = arith.andi %x, %inside : i1
    %high = arith.andi %y, %inside : i1
    %edge = arith.xori %low, %high : i1
    linalg.yield %edge : i1
  } -> !mask
  return %edges : !mask
}
