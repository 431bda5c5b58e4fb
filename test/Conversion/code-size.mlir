// Code grows linearly with the number of operands: there is no lattice of cases.

// RUN: sed s/LEVEL/rle/ %s | fillz-opt --fillz-lower=target=avx512 | awk -f %S/Inputs/growth.awk
// RUN: sed s/LEVEL/rle/ %s | fillz-opt --fillz-lower=target=avx2 | awk -f %S/Inputs/growth.awk
// RUN: sed s/LEVEL/rle/ %s | fillz-opt --fillz-lower=target=generic | awk -f %S/Inputs/growth.awk
// RUN: sed s/LEVEL/lz77/ %s | fillz-opt --fillz-lower=target=avx512 | awk -f %S/Inputs/growth.awk
// RUN: sed s/LEVEL/lz77/ %s | fillz-opt --fillz-lower=target=avx2 | awk -f %S/Inputs/growth.awk
// RUN: sed s/LEVEL/lz77/ %s | fillz-opt --fillz-lower=target=generic | awk -f %S/Inputs/growth.awk
// RUN: sed s/LEVEL/compressed/ %s | fillz-opt --fillz-lower=target=avx512 | awk -f %S/Inputs/growth.awk
// RUN: sed s/LEVEL/compressed/ %s | fillz-opt --fillz-lower=target=avx2 | awk -f %S/Inputs/growth.awk
// RUN: sed s/LEVEL/compressed/ %s | fillz-opt --fillz-lower=target=generic | awk -f %S/Inputs/growth.awk

!t = tensor<?x?xi32, #fillz.encoding<{ map = (i, j) -> (i : dense, j : LEVEL) }>>

func.func @two(%a: !t, %b: !t) -> !t {
  %0 = arith.addi %a, %b : !t
  return %0 : !t
}

func.func @eight(%a: !t, %b: !t, %c: !t, %d: !t, %e: !t, %f: !t, %g: !t, %h: !t) -> !t {
  %0 = arith.addi %a, %b : !t
  %1 = arith.addi %0, %c : !t
  %2 = arith.addi %1, %d : !t
  %3 = arith.addi %2, %e : !t
  %4 = arith.addi %3, %f : !t
  %5 = arith.addi %4, %g : !t
  %6 = arith.addi %5, %h : !t
  return %6 : !t
}
