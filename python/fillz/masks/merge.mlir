// The union of all masks, or their intersection, as one row. Each step combines the two halves.
// If they share the middle mask, that changes nothing.
func.func @merge(%masks: !rows, %intersect: i1) -> !rows {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %pixels = tensor.dim %masks, %c1 : !rows
  %merged = scf.while (%rest = %masks) : (!rows) -> !rows {
    %count = tensor.dim %rest, %c0 : !rows
    %several = arith.cmpi sgt, %count, %c1 : index
    scf.condition(%several) %rest : !rows
  } do {
  ^bb0(%rest: !rows):
    %count = tensor.dim %rest, %c0 : !rows
    %middle = arith.shrui %count, %c1 : index
    %half = arith.subi %count, %middle : index
    %a = tensor.extract_slice %rest[0, 0] [%half, %pixels] [1, 1] : !rows to !rows
    %b = tensor.extract_slice %rest[%middle, 0] [%half, %pixels] [1, 1] : !rows to !rows
    %joined = scf.if %intersect -> !rows {
      %x = arith.andi %a, %b : !rows
      scf.yield %x : !rows
    } else {
      %x = arith.ori %a, %b : !rows
      scf.yield %x : !rows
    }
    scf.yield %joined : !rows
  }
  return %merged : !rows
}
