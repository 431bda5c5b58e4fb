// Adds 20 to each channel, up to 255. Only stored pixels are computed; the repeats are shared.
//
//   fillz-run brighten.mlir -i frame.png -o out.png

#rgb = #fillz.encoding<{ map = (i, j, c) -> (i : dense, j : lz77, c : dense), posWidth = 32, crdWidth = 16 }>
#same = affine_map<(i, j, c) -> (i, j, c)>
!frame = tensor<?x?x3xi8, #rgb>

func.func @brighten(%frame: !frame) -> (!frame {fillz.unsigned}) {
  %amount = arith.constant 20 : i8
  %limit = arith.constant 235 : i8
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %rows = tensor.dim %frame, %c0 : !frame
  %columns = tensor.dim %frame, %c1 : !frame
  %empty = tensor.empty(%rows, %columns) : !frame
  %bright = linalg.generic
      {indexing_maps = [#same, #same], iterator_types = ["parallel", "parallel", "parallel"]}
      ins(%frame : !frame) outs(%empty : !frame) {
  ^bb0(%x: i8, %out: i8):
    %capped = arith.minui %x, %limit : i8
    %sum = arith.addi %capped, %amount : i8
    linalg.yield %sum : i8
  } -> !frame
  return %bright : !frame
}
