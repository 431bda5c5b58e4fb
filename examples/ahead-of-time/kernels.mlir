#runs = #fillz.encoding<{ map = (i) -> (i : rle), crdWidth = 32 }>

func.func @compress(%x: tensor<?xf32>) -> tensor<?xf32, #runs> {
  %runs = fillz.convert %x : tensor<?xf32> to tensor<?xf32, #runs>
  return %runs : tensor<?xf32, #runs>
}

func.func @scale(%x: tensor<?xf32, #runs>, %factor: f32) -> tensor<?xf32, #runs> {
  %scaled = linalg.generic {indexing_maps = [affine_map<(i) -> (i)>, affine_map<(i) -> (i)>],
                            iterator_types = ["parallel"]}
      ins(%x : tensor<?xf32, #runs>) outs(%x : tensor<?xf32, #runs>) {
  ^bb0(%value: f32, %unused: f32):
    %product = arith.mulf %value, %factor : f32
    linalg.yield %product : f32
  } -> tensor<?xf32, #runs>
  return %scaled : tensor<?xf32, #runs>
}
