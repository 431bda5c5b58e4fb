// Compressed tensors pass through the host's control flow, and none is left at the end. With guard
// pages, one that was released too early would fault.

// REQUIRES: shared-runtime
// RUN: fillz-opt %s --fillz-lower-compressed | mlir-opt %to_llvm \
// RUN:   | env FILLZ_GUARD_PAGES=1 %run | FileCheck %s --match-full-lines

// Four billion elements, so nothing can have been expanded.
!t = tensor<4000000000xi64, #fillz.encoding<{ map = (i) -> (i : rle) }>>

// fillz::bytesInUse()
func.func private @_ZN5fillz10bytesInUseEv() -> i64

func.func private @make(%x: i64) -> !t {
  %t = tensor.splat %x : !t
  return %t : !t
}

func.func private @add(%a: !t, %b: !t) -> !t {
  %sum = arith.addi %a, %b : !t
  return %sum : !t
}

func.func private @show(%a: !t) {
  %last = arith.constant 3999999999 : index
  %x = tensor.extract %a[%last] : !t
  vector.print %x : i64
  return
}

func.func private @twice(%a: !t) -> (!t, !t) {
  return %a, %a : !t, !t
}

func.func private @recurse(%a: !t, %depth: index) -> !t {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %done = arith.cmpi eq, %depth, %c0 : index
  %r = scf.if %done -> !t {
    scf.yield %a : !t
  } else {
    %b = arith.addi %a, %a : !t
    %less = arith.subi %depth, %c1 : index
    %c = func.call @recurse(%b, %less) : (!t, index) -> !t
    scf.yield %c : !t
  }
  return %r : !t
}

func.func private @branches(%a: !t, %steps: index) -> !t {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %step = arith.addi %a, %a : !t
  %spare = call @add(%step, %a) : (!t, !t) -> !t
  %none = arith.cmpi eq, %steps, %c0 : index
  cf.cond_br %none, ^exit(%spare : !t), ^loop(%a, %c0 : !t, index)
^loop(%total: !t, %i: index):
  %next = arith.addi %total, %step : !t
  %j = arith.addi %i, %c1 : index
  %more = arith.cmpi ult, %j, %steps : index
  cf.cond_br %more, ^loop(%next, %j : !t, index), ^exit(%next : !t)
^exit(%result: !t):
  return %result : !t
}

func.func private @work() {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c3 = arith.constant 3 : index
  %unit = arith.constant 1 : i64
  %one = call @make(%unit) : (i64) -> !t
  %unused = call @make(%unit) : (i64) -> !t

  // CHECK: 4000000000
  %n = tensor.dim %one, %c0 : !t
  vector.print %n : index

  // CHECK-NEXT: 2
  // CHECK-NEXT: 3
  // CHECK-NEXT: 5
  %pair:2 = call @twice(%one) : (!t) -> (!t, !t)
  %fibonacci:2 = scf.for %i = %c0 to %c3 step %c1 iter_args(%a = %pair#0, %b = %pair#1) -> (!t, !t) {
    %c = arith.addi %a, %b : !t
    func.call @show(%c) : (!t) -> ()
    scf.yield %b, %c : !t, !t
  }

  // A loop of the kernel's own.
  // CHECK-NEXT: 8
  %inside = scf.for %i = %c0 to %c3 step %c1 iter_args(%a = %fibonacci#1) -> !t {
    %b = arith.addi %a, %one : !t
    scf.yield %b : !t
  }
  call @show(%inside) : (!t) -> ()

  // CHECK-NEXT: 4
  %affine = affine.for %i = 0 to 3 iter_args(%a = %one) -> !t {
    %b = arith.addi %a, %one : !t
    affine.yield %b : !t
  }
  call @show(%affine) : (!t) -> ()

  // CHECK-NEXT: 8
  %deep = call @recurse(%one, %c3) : (!t, index) -> !t
  call @show(%deep) : (!t) -> ()

  // CHECK-NEXT: 3
  // CHECK-NEXT: 7
  %early = call @branches(%one, %c0) : (!t, index) -> !t
  %late = call @branches(%one, %c3) : (!t, index) -> !t
  call @show(%early) : (!t) -> ()
  call @show(%late) : (!t) -> ()

  // CHECK-NEXT: 10
  %function = func.constant @add : (!t, !t) -> !t
  %sum = func.call_indirect %function(%early, %late) : (!t, !t) -> !t
  %isLarge = arith.cmpi ugt, %n, %c3 : index
  %chosen = arith.select %isLarge, %sum, %one : !t
  call @show(%chosen) : (!t) -> ()

  // CHECK-NEXT: 1
  %bytes = call @_ZN5fillz10bytesInUseEv() : () -> i64
  %holds = arith.cmpi ugt, %bytes, %unit : i64
  vector.print %holds : i1
  call @twice(%chosen) : (!t) -> (!t, !t)
  return
}

// CHECK-NEXT: 0
func.func @main() {
  call @work() : () -> ()
  %bytes = call @_ZN5fillz10bytesInUseEv() : () -> i64
  vector.print %bytes : i64
  return
}
