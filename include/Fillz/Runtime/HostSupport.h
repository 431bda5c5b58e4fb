// What a host program calls after --fillz-lower-compressed. Like those of KernelSupport.h, these
// functions are internal. Any thread may call them.
//
// A host has no error paths either, and its frames cannot be unwound. A failure is therefore
// printed to stderr after `place`, a position in the source, and ends the process with status 1.

#ifndef FILLZ_RUNTIME_HOSTSUPPORT_H
#define FILLZ_RUNTIME_HOSTSUPPORT_H

#include <cstdint>

extern "C" {

struct FillzContext;
struct FillzTensor;

using FillzEntry = int32_t (*)(FillzContext *context, void **arguments, void **results);

/// An argument or a result of a kernel. Each field takes eight bytes.
struct FillzHostValue {
  enum class Kind : int64_t {
    /// `data` is a borrowed `FillzTensor *`. For a result, it receives one that the host owns.
    Tensor,
    /// `data` points at the scalar.
    Scalar,
    /// `data` is the first element of a strided memref. A result must have the memref's shape.
    Memref,
  };

  Kind kind;
  void *data;
  int64_t elementBytes;
  int64_t rank;
  /// The extents, and then the strides in elements.
  const int64_t *layout;
};

/// Runs a kernel's entry point. `values` has its arguments and then its results.
void fillz_rt_host_call(const char *place, FillzEntry entry, FillzHostValue *values,
                        int64_t arguments, int64_t results);

/// Count the host's references to a tensor.
void fillz_rt_host_retain(FillzTensor *tensor);
void fillz_rt_host_release(FillzTensor *tensor);

int64_t fillz_rt_host_extent(const char *place, FillzTensor *tensor, int64_t dimension);

/// Copies the values of a dense tensor.
void fillz_rt_host_copy(FillzTensor *tensor, void *to);

} // extern "C"

#endif // FILLZ_RUNTIME_HOSTSUPPORT_H
