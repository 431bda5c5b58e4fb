// Blends two grey images: uint8(0.7 * A + 0.3 * B), rounded in f32.
//
//   fillz-run blend.mlir -i a.png -i b.png -o out.png

#rle = #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle), posWidth = 32, crdWidth = 16 }>
#same = affine_map<(i, j) -> (i, j)>
!image = tensor<?x?xi8, #rle>

func.func @blend(%a: !image, %b: !image) -> (!image {fillz.unsigned}) {
  %alpha = arith.constant 0.7 : f32
  %beta = arith.constant 0.3 : f32
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %rows = tensor.dim %a, %c0 : !image
  %columns = tensor.dim %a, %c1 : !image
  %empty = tensor.empty(%rows, %columns) : !image
  %blend = linalg.generic
      {indexing_maps = [#same, #same, #same], iterator_types = ["parallel", "parallel"]}
      ins(%a, %b : !image, !image) outs(%empty : !image) {
  ^bb0(%x: i8, %y: i8, %out: i8):
    %xf = arith.uitofp %x : i8 to f32
    %yf = arith.uitofp %y : i8 to f32
    %left = arith.mulf %alpha, %xf : f32
    %right = arith.mulf %beta, %yf : f32
    %sum = arith.addf %left, %right : f32
    %pixel = arith.fptoui %sum : f32 to i8
    linalg.yield %pixel : i8
  } -> !image
  return %blend : !image
}
