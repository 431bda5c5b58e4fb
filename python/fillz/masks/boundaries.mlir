// The pixels of each mask that have a zero within %reach rows and columns. The masks come with
// %reach zeros on every side, which makes their columns %height long. The result starts at the
// first pixel within that margin.
func.func @boundaries(%masks: !rows, %height: index, %reach: index) -> !rows {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %count = tensor.dim %masks, %c0 : !rows
  %twice = arith.addi %reach, %reach : index
  %side = arith.addi %twice, %c1 : index
  %tall = fillz.window and %masks along 1 size %side : !rows to !rows

  // The next column lies %height further on. Each step makes the window up to twice as wide.
  %inner, %_ = scf.while (%window = %tall, %width = %c1) : (!rows, index) -> (!rows, index) {
    %narrow = arith.cmpi slt, %width, %side : index
    scf.condition(%narrow) %window, %width : !rows, index
  } do {
  ^bb0(%window: !rows, %width: index):
    %missing = arith.subi %side, %width : index
    %gain = arith.minsi %width, %missing : index
    %shift = arith.muli %gain, %height : index
    %extent = tensor.dim %window, %c1 : !rows
    %rest = arith.subi %extent, %shift : index
    %left = tensor.extract_slice %window[0, 0] [%count, %rest] [1, 1] : !rows to !rows
    %right = tensor.extract_slice %window[0, %shift] [%count, %rest] [1, 1] : !rows to !rows
    %both = arith.andi %left, %right : !rows
    %wider = arith.addi %width, %gain : index
    scf.yield %both, %wider : !rows, index
  }

  %margin = arith.muli %reach, %height : index
  %first = arith.addi %margin, %reach : index
  %pixels = tensor.dim %inner, %c1 : !rows
  %centres = tensor.extract_slice %masks[0, %first] [%count, %pixels] [1, 1] : !rows to !rows
  %boundaries = arith.xori %centres, %inner : !rows
  return %boundaries : !rows
}
