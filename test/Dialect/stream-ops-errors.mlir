// RUN: fillz-opt %s --split-input-file --verify-diagnostics --fillz-lower

!runs = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
func.func @f(%a: !runs, %n: index, %zero: i32) -> !runs {
  %0 = fillz.sweep (%n, %n) -> !runs {
    %s = fillz.stream.segments %a : !runs
    // expected-error @below {{takes only aligned streams}}
    %r = fillz.stream.pack %s : !runs
    fillz.yield %r : !runs
  }
  return %0 : !runs
}

// -----

!runs = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
func.func @f(%a: !runs, %n: index, %zero: i32) -> !runs {
  // expected-error @below {{needs exactly one fillz.stream.align}}
  %0 = fillz.sweep (%n, %n) -> !runs {
    %s = fillz.stream.segments %a : !runs
    %t = fillz.stream.align %s : !fillz.stream<i32>
    %u = fillz.stream.align %s : !fillz.stream<i32>
    %r = fillz.stream.pack %t : !runs
    fillz.yield %r : !runs
  }
  return %0 : !runs
}

// -----

!runs = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
func.func @f(%a: !runs, %n: index, %zero: i32) -> !runs {
  %0 = fillz.sweep (%n, %n) -> !runs {
    // expected-error @below {{holds only ops on streams}}
    %c = arith.constant 0 : i32
    %s = fillz.stream.segments %a : !runs
    %t = fillz.stream.align %s : !fillz.stream<i32>
    %r = fillz.stream.pack %t : !runs
    fillz.yield %r : !runs
  }
  return %0 : !runs
}

// -----

!runs = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
func.func @f(%a: !runs, %n: index, %zero: i32) -> !runs {
  %0 = fillz.sweep (%n, %n) -> !runs {
    // expected-error @below {{needs a subscript for each dimension}}
    %s = fillz.stream.segments %a at affine_map<(i) -> (i, i)> : !runs
    %t = fillz.stream.align %s : !fillz.stream<i32>
    %r = fillz.stream.pack %t : !runs
    fillz.yield %r : !runs
  }
  return %0 : !runs
}

// -----

!runs = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
func.func @f(%a: !runs, %n: index, %zero: i32) -> !runs {
  %0 = fillz.sweep (%n, %n) -> !runs {
    // expected-error @below {{along a row, use fillz.stream.bounds}}
    %i = fillz.stream.index 1
    %s = fillz.stream.segments %a : !runs
    %t = fillz.stream.align %s : !fillz.stream<i32>
    %r = fillz.stream.pack %t : !runs
    fillz.yield %r : !runs
  }
  return %0 : !runs
}

// -----

!runs = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
func.func @f(%a: !runs, %n: index, %zero: i32) -> !runs {
  %0 = fillz.sweep (%n, %n) -> !runs {
    %s = fillz.stream.segments %a : !runs
    // expected-error @below {{needs an `otherwise` region}}
    %t = fillz.stream.align %s unless_lopsided : !fillz.stream<i32>
    %r = fillz.stream.pack %t : !runs
    fillz.yield %r : !runs
  }
  return %0 : !runs
}

// -----

!runs = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
func.func @f(%a: !runs, %n: index, %zero: i32) -> !runs {
  %0 = fillz.sweep (%n, %n) -> !runs {
    %s = fillz.stream.segments %a : !runs
    %t = fillz.stream.align %s : !fillz.stream<i32>
    // expected-error @below {{takes a value of each stream}}
    %u = fillz.stream.map(%t) : (!fillz.stream<i32>) -> !fillz.stream<i32> {
      fillz.yield %zero : i32
    }
    %r = fillz.stream.pack %t : !runs
    fillz.yield %r : !runs
  }
  return %0 : !runs
}

// -----

!runs = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
func.func @f(%a: !runs, %n: index, %zero: i32) -> tensor<?x?xi32> {
  %0 = fillz.sweep (%n, %n) -> tensor<?x?xi32> {
    %s = fillz.stream.segments %a : !runs
    %t = fillz.stream.align %s : !fillz.stream<i32>
    // expected-error @below {{needs a level for each loop}}
    %r = fillz.stream.pack %t : tensor<?x?xi32>
    fillz.yield %r : tensor<?x?xi32>
  }
  return %0 : tensor<?x?xi32>
}

// -----

!runs = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
func.func @f(%a: !runs, %n: index, %zero: i32) -> tensor<?xi32> {
  %0 = fillz.sweep (%n, %n) -> tensor<?xi32> {
    %s = fillz.stream.segments %a : !runs
    %t = fillz.stream.align %s : !fillz.stream<i32>
    // expected-error @below {{cannot combine runs of 'i32' so}}
    %r = fillz.stream.reduce mul %t from %zero : i32 to tensor<?xi32>
    fillz.yield %r : tensor<?xi32>
  }
  return %0 : tensor<?xi32>
}

// -----

!runs = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
func.func @f(%a: !runs, %n: index, %zero: i32) -> tensor<?xi32> {
  %0 = fillz.sweep (%n, %n) -> tensor<?xi32> {
    %s = fillz.stream.segments %a : !runs
    %t = fillz.stream.align %s : !fillz.stream<i32>
    // expected-error @below {{must start from an element}}
    %r = fillz.stream.reduce add %t from %n : index to tensor<?xi32>
    fillz.yield %r : tensor<?xi32>
  }
  return %0 : tensor<?xi32>
}

// -----

!runs = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
func.func @f(%a: !runs, %n: index, %zero: i32) -> tensor<?x?xi32> {
  %0 = fillz.sweep (%n, %n) -> tensor<?x?xi32> {
    %s = fillz.stream.segments %a : !runs
    %t = fillz.stream.align %s : !fillz.stream<i32>
    // expected-error @below {{must reduce the last loop}}
    %r = fillz.stream.reduce add %t from %zero : i32 to tensor<?x?xi32>
    fillz.yield %r : tensor<?x?xi32>
  }
  return %0 : tensor<?x?xi32>
}

// -----

!runs = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>>
func.func @f(%a: !runs, %n: index, %zero: i32) -> !runs {
  %0 = fillz.sweep (%n, %n) -> !runs {
    // expected-error @below {{needs rows of runs in order}}
    %s = fillz.stream.segments %a at affine_map<(i, j) -> (j, i)> : !runs
    %t = fillz.stream.align %s : !fillz.stream<i32>
    %r = fillz.stream.pack %t : !runs
    fillz.yield %r : !runs
  }
  return %0 : !runs
}
