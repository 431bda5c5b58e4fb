// Lays grey text over a colour frame where a mask is true. Elsewhere the frame keeps its repeats.

#rgb = #fillz.encoding<{ map = (i, j, c) -> (i : dense, j : lz77, c : dense), posWidth = 32, crdWidth = 16 }>
#rle = #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle), posWidth = 32, crdWidth = 16 }>
#channel = affine_map<(i, j, c) -> (i, j, c)>
#pixel = affine_map<(i, j, c) -> (i, j)>
!frame = tensor<?x?x3xi8, #rgb>
!text = tensor<?x?xi8, #rle>
!mask = tensor<?x?xi1, #rle>

func.func @subtitle(%frame: !frame, %text: !text, %mask: !mask) -> (!frame {fillz.unsigned}) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %rows = tensor.dim %frame, %c0 : !frame
  %columns = tensor.dim %frame, %c1 : !frame
  %empty = tensor.empty(%rows, %columns) : !frame
  %titled = linalg.generic {indexing_maps = [#channel, #pixel, #pixel, #channel],
                            iterator_types = ["parallel", "parallel", "parallel"]}
      ins(%frame, %text, %mask : !frame, !text, !mask) outs(%empty : !frame) {
  ^bb0(%picture: i8, %letter: i8, %covered: i1, %out: i8):
    %shown = arith.select %covered, %letter, %picture : i8
    linalg.yield %shown : i8
  } -> !frame
  return %titled : !frame
}
