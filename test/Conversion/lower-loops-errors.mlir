// RUN: fillz-opt %s --split-input-file --verify-diagnostics --fillz-lower-loops=target=generic

!csr = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : compressed) }>>
func.func @f(%n: index, %x: i32) -> !csr {
  // expected-error @below {{writes a compressed result out of order; run fillz-schedule first}}
  %0 = fillz.coiterate (%i, %j) in (%n, %n) write([%j, %i] : !csr) { fillz.append %x : i32 }
  return %0 : !csr
}

// -----

%x = arith.constant 1 : i32
// expected-error @below {{must stand in a func.func}}
%0 = fillz.coiterate () in () write([] : tensor<i32>) { fillz.append %x : i32 }
