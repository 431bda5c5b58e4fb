// RUN: fillz-opt %s --split-input-file --verify-diagnostics --fillz-lower-host-code | FileCheck %s

// CHECK: func.func private @printMemrefF32(memref<*xf32>)
func.func private @printMemrefF32(tensor<*xf32>)

// CHECK-LABEL: @a_copy_is_freed
// CHECK: %[[COPY:.*]] = memref.alloc
// CHECK: call @printMemrefF32
// CHECK-NEXT: memref.dealloc %[[COPY]]
func.func @a_copy_is_freed(%a: tensor<?xf32>) {
  %0 = tensor.cast %a : tensor<?xf32> to tensor<*xf32>
  call @printMemrefF32(%0) : (tensor<*xf32>) -> ()
  return
}

// CHECK-LABEL: @unless_it_is_returned
// CHECK-NOT: memref.dealloc
// CHECK: return
func.func @unless_it_is_returned(%a: tensor<4xf32>) -> memref<4xf32> {
  %0 = bufferization.to_buffer %a : tensor<4xf32> to memref<4xf32>
  return %0 : memref<4xf32>
}

// -----

func.func @masked(%a: tensor<4xf32>, %k: index, %padding: f32, %mask: vector<4xi1>) {
  // expected-error @below {{without a mask; apply the mask with arith.select}}
  %0 = vector.transfer_read %a[%k], %padding, %mask : tensor<4xf32>, vector<4xf32>
  return
}
