/* The runtime for C programs that call kernels compiled ahead of time. It needs no LLVM.
 *
 * A tensor is immutable, and threads may share it. A context serves one call at a time. A function
 * that fails leaves the reason in its context. docs/formats.md describes the buffers. */

#ifndef FILLZ_C_RUNTIME_H
#define FILLZ_C_RUNTIME_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct FillzContext FillzContext;
typedef struct FillzTensor FillzTensor;

typedef struct {
  const void *data;
  size_t size; /* in bytes */
} FillzBytes;

/* What a kernel returns. */
enum FillzStatus {
  FillzOk,
  FillzValueError,
  FillzTypeError,
  FillzIndexError,
  FillzOverflowError,
  FillzOSError,
  FillzMemoryError,
  FillzInterrupted
};

/* 0 threads means every core. Null if memory has run out. */
FillzContext *fillzContextCreate(unsigned threads);
void fillzContextDestroy(FillzContext *context);

/* Why the last function failed. Valid until the context is used again. */
const char *fillzContextError(const FillzContext *context);

/* Copies buffers into a tensor, or returns null if they are not well formed. A kernel's header
 * gives the `layout` of each of its tensors. A dense tensor has one buffer, its values. */
FillzTensor *fillzTensorCreate(FillzContext *context, const char *layout, const int64_t *shape,
                               const FillzBytes *buffers, size_t bufferCount);

/* Frees a tensor from `fillzTensorCreate` or from a kernel. Null is allowed. */
void fillzTensorDestroy(FillzTensor *tensor);

size_t fillzTensorRank(const FillzTensor *tensor);
const int64_t *fillzTensorShape(const FillzTensor *tensor);
size_t fillzTensorBufferCount(const FillzTensor *tensor);

/* Valid while the tensor lives. */
FillzBytes fillzTensorBuffer(const FillzTensor *tensor, size_t buffer);

/* Returns `FillzOk` if the buffers are a well-formed tensor of that layout. A kernel trusts its
 * arguments, so this is for a tensor whose origin is in doubt. */
int32_t fillzTensorCheck(FillzContext *context, const FillzTensor *tensor, const char *layout);

#ifdef __cplusplus
}
#endif

#endif /* FILLZ_C_RUNTIME_H */
