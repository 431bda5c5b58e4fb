// RUN: fillz-opt %s --fillz-form-loops --fillz-fuse --fillz-schedule | FileCheck %s

#rle = #fillz.encoding<{ map = (i, j) -> (i : dense, j : rle) }>
#csr = #fillz.encoding<{ map = (i, j) -> (i : dense, j : compressed) }>

// The rows are picked by a list of the indices. The search stays as the other version.
// CHECK-LABEL: func @rows_of_runs
// CHECK: scf.if
// CHECK: fillz.keep
// CHECK: = %arg0[%i + symbol(%{{.*}}), %j] picking(0 =
// CHECK: } else {
// CHECK: tensor.extract %arg0
func.func @rows_of_runs(%table: tensor<?x9xi8, #rle>, %rows: tensor<5xindex>) -> tensor<5x9xi8, #rle> {
  %picked = tensor.generate {
  ^bb0(%i: index, %j: index):
    %row = tensor.extract %rows[%i] : tensor<5xindex>
    %value = tensor.extract %table[%row, %j] : tensor<?x9xi8, #rle>
    tensor.yield %value : i8
  } : tensor<5x9xi8, #rle>
  return %picked : tensor<5x9xi8, #rle>
}

// CHECK-LABEL: func @sparse_columns
// CHECK-NOT: call
// CHECK-COUNT-2: fillz.scatter
func.func @sparse_columns(%table: tensor<9x?xi8, #csr>, %columns: tensor<5xindex>) -> tensor<9x5xi8, #csr> {
  %picked = tensor.generate {
  ^bb0(%i: index, %j: index):
    %column = tensor.extract %columns[%j] : tensor<5xindex>
    %value = tensor.extract %table[%i, %column] : tensor<9x?xi8, #csr>
    tensor.yield %value : i8
  } : tensor<9x5xi8, #csr>
  return %picked : tensor<9x5xi8, #csr>
}

// CHECK-LABEL: func @column_maxima
// CHECK: scf.if
// CHECK: fillz.scatter
// CHECK: fillz.reduce
// CHECK: } else {
// CHECK: fillz.reduce
func.func @column_maxima(%a: tensor<?x?xi32, #csr>, %start: tensor<?xi32>) -> tensor<?xi32> {
  %r = linalg.reduce { arith.maxsi } ins(%a : tensor<?x?xi32, #csr>) outs(%start : tensor<?xi32>) dimensions = [0]
  return %r : tensor<?xi32>
}

// Gaps add nothing to a sum, and lie within one row's maximum.
// CHECK-LABEL: func @nothing_to_sort
// CHECK-NOT: scf.if
// CHECK: return
func.func @nothing_to_sort(%a: tensor<?x?xf32, #csr>, %start: tensor<?xf32>) -> (tensor<?xf32>, tensor<?xf32>) {
  %sums = linalg.reduce { arith.addf } ins(%a : tensor<?x?xf32, #csr>) outs(%start : tensor<?xf32>) dimensions = [0]
  %maxima = linalg.reduce { arith.maximumf } ins(%a : tensor<?x?xf32, #csr>) outs(%start : tensor<?xf32>) dimensions = [1]
  return %sums, %maxima : tensor<?xf32>, tensor<?xf32>
}

// CHECK-LABEL: func @inserted_rows
// CHECK-NOT: scf.for
// CHECK: call @[[JOIN:join_parts[_0-9]*]](
func.func @inserted_rows(%whole: tensor<?x9xi8, #rle>, %row: tensor<9xi8>, %count: index) -> tensor<?x9xi8, #rle> {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %r = scf.for %i = %c0 to %count step %c1 iter_args(%t = %whole) -> tensor<?x9xi8, #rle> {
    %next = tensor.insert_slice %row into %t[%i, 0] [1, 9] [1, 1] : tensor<9xi8> into tensor<?x9xi8, #rle>
    scf.yield %next : tensor<?x9xi8, #rle>
  }
  return %r : tensor<?x9xi8, #rle>
}

// CHECK-LABEL: func @row_from_the_one_before
// CHECK: scf.for
func.func @row_from_the_one_before(%whole: tensor<?x9xi8, #rle>, %count: index) -> tensor<?x9xi8, #rle> {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %r = scf.for %i = %c0 to %count step %c1 iter_args(%t = %whole) -> tensor<?x9xi8, #rle> {
    %row = tensor.extract_slice %t[1, 0] [1, 9] [1, 1] : tensor<?x9xi8, #rle> to tensor<9xi8>
    %next = tensor.insert_slice %row into %t[%i, 0] [1, 9] [1, 1] : tensor<9xi8> into tensor<?x9xi8, #rle>
    scf.yield %next : tensor<?x9xi8, #rle>
  }
  return %r : tensor<?x9xi8, #rle>
}

// CHECK: func private @[[JOIN]](
// CHECK-COUNT-2: call @[[JOIN]](
