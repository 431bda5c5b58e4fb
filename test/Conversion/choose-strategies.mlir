// DEFINE: %{wishes} =
// DEFINE: %{choose} = fillz-opt %s --fillz-form-loops --fillz-fuse --fillz-schedule \
// DEFINE:   --fillz-choose-strategies="strategies=%{wishes}"
// RUN: %{choose} 2>%t | FileCheck %s
// RUN: FileCheck %s --check-prefix=REMARK < %t

// REDEFINE: %{wishes} = -values,-merge,-prefix_sums,-together,-entries,-gallop,-cycles,-tiles,-overlay,-closed_form,-narrow_sums
// RUN: %{choose} | FileCheck %s --check-prefix=OFF --implicit-check-not='using({{[^w]|walk[^)]}}'
// OFF: using(walk)

// REDEFINE: %{wishes} = +tiles
// RUN: %{choose} | FileCheck %s --check-prefix=FORCED

// REDEFINE: %{wishes} = +fast
// RUN: not %{choose} 2>&1 | FileCheck %s --check-prefix=UNKNOWN
// UNKNOWN: no strategy 'fast'; write +name or -name, with a name from values

// REDEFINE: %{wishes} = -walk
// RUN: not %{choose} 2>&1 | FileCheck %s --check-prefix=WALK
// WALK: the walk cannot be turned off

!runs = tensor<9x900xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
!tokens = tensor<9x900xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : lz77) }>>
!entries = tensor<9x900xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : compressed) }>>
!pixels = tensor<9x900x3xi32, #fillz.encoding<{ map = (i, j, c) -> (i : dense, j : rle, c : dense) }>>
!row = tensor<900xi32>
!sums = tensor<9xi32>

// CHECK-LABEL: @values
// CHECK: using(values)
// REMARK: remark: nest 1: append over 2 loops, from argument 0 (dense,rle) to dense,rle
// REMARK: remark: nest 1: values: computes on the stored values alone
func.func @values(%a: !runs) -> !runs {
  %0 = math.absi %a : !runs
  return %0 : !runs
}

// CHECK-LABEL: @merge
// CHECK: using(merge)
// REMARK: remark: nest 2: merge: aligns
// FORCED-LABEL: @merge
// FORCED: using(walk, tiles) forcing(tiles)
func.func @merge(%a: !runs, %b: !runs) -> !runs {
  %0 = arith.addi %a, %b : !runs
  return %0 : !runs
}

// CHECK-LABEL: @merge_pixels
// CHECK: using(merge)
func.func @merge_pixels(%a: !pixels, %b: !pixels) -> !pixels {
  %0 = arith.addi %a, %b : !pixels
  return %0 : !pixels
}

// CHECK-LABEL: @merge_runs_with_entries
// CHECK: using(merge, walk
func.func @merge_runs_with_entries(%a: !runs, %b: !entries, %out: !runs) -> !runs {
  %0 = linalg.add ins(%a, %b : !runs, !entries) outs(%out : !runs) -> !runs
  return %0 : !runs
}

// CHECK-LABEL: @gallop
// CHECK: using(merge, walk, gallop)
// REMARK: walk: for data that does not suit the above
func.func @gallop(%a: !runs, %b: !runs) -> !runs {
  %0 = arith.muli %a, %b : !runs
  return %0 : !runs
}

// CHECK-LABEL: @prefix_sums
// CHECK: using(prefix_sums, walk
func.func @prefix_sums(%a: !runs, %x: !row, %y: !sums) -> !sums {
  %0 = linalg.matvec ins(%a, %x : !runs, !row) outs(%y : !sums) -> !sums
  return %0 : !sums
}

// CHECK-LABEL: @entries
// CHECK: using(walk, entries
func.func @entries(%a: !entries, %x: !row, %y: !sums) -> !sums {
  %0 = linalg.matvec ins(%a, %x : !entries, !row) outs(%y : !sums) -> !sums
  return %0 : !sums
}

// CHECK-LABEL: @cycles_and_overlay
// CHECK: using(walk, cycles, overlay)
func.func @cycles_and_overlay(%a: !tokens, %b: !runs, %out: !tokens) -> !tokens {
  %0 = linalg.add ins(%a, %b : !tokens, !runs) outs(%out : !tokens) -> !tokens
  return %0 : !tokens
}

// CHECK-LABEL: @together
// CHECK: using(merge, together)
// CHECK: fillz.reduce [min, max]
// CHECK-NOT: fillz.coiterate
// REMARK: together: computes all results in one pass
func.func @together(%a: !runs, %y: !sums) -> (!sums, !sums) {
  %0 = linalg.reduce { arith.minsi } ins(%a : !runs) outs(%y : !sums) dimensions = [1]
  %1 = linalg.reduce { arith.maxsi } ins(%a : !runs) outs(%y : !sums) dimensions = [1]
  return %0, %1 : !sums, !sums
}

// CHECK-LABEL: @closed_form
// CHECK: using(merge, closed_form)
func.func @closed_form(%a: !runs, %y: !sums) -> !sums {
  %0 = linalg.generic {indexing_maps = [affine_map<(i, j) -> (i, j)>, affine_map<(i, j) -> (i)>],
                       iterator_types = ["parallel", "reduction"]} ins(%a : !runs) outs(%y : !sums) {
  ^bb0(%x: i32, %sum: i32):
    %j = linalg.index 1 : index
    %weight = arith.index_cast %j : index to i32
    %term = arith.muli %x, %weight : i32
    %next = arith.addi %sum, %term : i32
    linalg.yield %next : i32
  } -> !sums
  return %0 : !sums
}

// CHECK-LABEL: @narrow_sums
// CHECK: using(walk, narrow_sums)
func.func @narrow_sums(%a: tensor<9x900xi8>, %y: !sums) -> !sums {
  %0 = arith.extui %a : tensor<9x900xi8> to tensor<9x900xi32>
  %1 = linalg.reduce { arith.addi } ins(%0 : tensor<9x900xi32>) outs(%y : !sums) dimensions = [1]
  return %1 : !sums
}
