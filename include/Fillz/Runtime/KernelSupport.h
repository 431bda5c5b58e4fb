// The functions that generated kernels call. They are internal: a kernel and its runtime come from
// the same version of Fillz.
//
// A public function @name becomes
//
//   int32_t fillz_name(FillzContext *context, void **arguments, void **results);
//
// which returns a FillzStatus. A tensor argument is a borrowed FillzTensor *, and a tensor result
// is written to results[k] as a FillzTensor * that the caller owns. For a scalar, arguments[k] or
// results[k] points at its bytes.
//
// A FillzTensor is a shape and a list of buffers (docs/formats.md). Kernels read nothing past a
// buffer's size, except that the first 16 bytes of an empty buffer must be readable.
//
// Kernels have no error paths. A function here that fails jumps back to fillz_rt_run, which frees
// every tensor made during the call. All of them may be called from parallel tasks.

#ifndef FILLZ_RUNTIME_KERNELSUPPORT_H
#define FILLZ_RUNTIME_KERNELSUPPORT_H

#include <cstdint>

extern "C" {

struct FillzContext;
struct FillzTensor;

using FillzBody = void (*)(FillzContext *context, void **arguments, void **results);
using FillzTask = void (*)(void *closure, int64_t task);

/// Runs `body` and returns its status: 0, or 1 + the fillz::ErrorKind of its failure.
int32_t fillz_rt_run(FillzContext *context, FillzBody body, void **arguments, void **results);

/// Fails the call. Each of up to two `{}` in `message` stands for `first`, then `second`.
[[noreturn]] void fillz_rt_fail(FillzContext *context, int64_t errorKind, const char *message,
                                int64_t first, int64_t second);

/// Fails the call if it was cancelled, or if another of its tasks has failed.
void fillz_rt_poll(FillzContext *context);

/// Fails the call if the thread's stack is nearly used up.
void fillz_rt_check_stack(FillzContext *context);

/// Adds to the context's count of body evaluations.
void fillz_rt_count(FillzContext *context, int64_t evaluations);

/// A temporary with one reference, zero extents and empty buffers.
FillzTensor *fillz_rt_create(FillzContext *context, int64_t rank, int64_t buffers);

/// Count references to a temporary. They do nothing to an argument.
void fillz_rt_retain(FillzContext *context, FillzTensor *tensor);
void fillz_rt_release(FillzContext *context, FillzTensor *tensor);

/// A tensor with the same buffers, which the caller of the kernel will own unless the call fails.
FillzTensor *fillz_rt_export(FillzContext *context, FillzTensor *tensor);

/// A new reference to a tensor of the same content whose buffers may be written: `tensor` itself
/// if this is its `lastUse`, it is a temporary with one reference and shares no buffer; else a
/// copy.
FillzTensor *fillz_rt_writable(FillzContext *context, FillzTensor *tensor, int64_t lastUse);

/// The extents, in the order of the dimensions. A kernel fills in those of a temporary.
int64_t *fillz_rt_shape(FillzTensor *tensor);
void *fillz_rt_data(FillzTensor *tensor, int64_t buffer);
int64_t fillz_rt_bytes(FillzTensor *tensor, int64_t buffer);

/// Sets a buffer's size to exactly `count` × `elementBytes`, keeping its content, and returns its
/// data. A negative count or an overflow is a failure to allocate. Kernels grow geometrically.
void *fillz_rt_resize(FillzContext *context, FillzTensor *tensor, int64_t buffer, int64_t count,
                      int64_t elementBytes);

/// Makes a buffer of `to` the same memory as a buffer of `from`.
void fillz_rt_share(FillzContext *context, FillzTensor *to, int64_t buffer, FillzTensor *from,
                    int64_t fromBuffer);

/// Into how many tasks, from 1 to 64, to split `work`, a rough count of nanoseconds. The answer
/// depends on the number of threads, so a result must not depend on it.
int64_t fillz_rt_tasks(FillzContext *context, int64_t work);

/// Runs tasks 0 to `count` - 1 on the context's threads, and fails if one of them does.
void fillz_rt_parallel(FillzContext *context, int64_t count, FillzTask task, void *closure);

// Below, `layout` spells a type: the letter of each level's type, a colon, and the dimension of
// each level, the bytes of a position, of a coordinate and of a value: "dr:0,1,4,2,1".

/// What the tasks of one result share. With more than one task it starts as zeros.
struct FillzJoin {
  FillzTensor *whole;
  int64_t isLocked, joined;
  FillzTensor *parts[64];
  /// For each buffer of a tensor of the highest rank. A level has at most five.
  int64_t entries[162];
};

/// Hands over the part that one of `count` tasks has made. When all have, `state->whole` is their
/// concatenation. Each part has the whole's shape and fill but holds only a range, maybe empty, of
/// the first level's coordinates; `Format::canBeJoined` says which formats allow that. In a vector
/// the coordinates are those of the whole, and equal runs join at the seams.
void fillz_rt_join(FillzContext *context, FillzJoin *state, int64_t task, int64_t count,
                   FillzTensor *part, const char *layout);

/// Appends `part` to `whole`, which must be writable, along their dense first level.
void fillz_rt_extend(FillzContext *context, FillzTensor *whole, FillzTensor *part,
                     const char *layout);

/// Lists the distinct values of `source` in a vector, and gives `groups` their places in it, as the
/// `int32_t`s of its values and its fill.
void fillz_rt_group(FillzContext *context, FillzTensor *source, const char *layout,
                    FillzTensor *distinct, FillzTensor *groups);

/// Fills in the results of fillz.read_entries, of which `shape` and `indices` have their rank as an
/// extent already. `valueType` is a fillz::ElementType. This one function is in the library of
/// files.
void fillz_rt_read_entries(FillzContext *context, const char *path, int64_t valueType,
                           FillzTensor *shape, FillzTensor *indices, FillzTensor *values);

/// Fails unless the buffers are a well-formed tensor.
void fillz_rt_validate(FillzContext *context, FillzTensor *tensor, const char *layout);

/// Writes to `order` the stable permutation that sorts `count` rows of `columns` non-negative keys
/// each, the first column most significant.
void fillz_rt_sort(FillzContext *context, const int64_t *rows, int64_t count, int64_t columns,
                   int64_t *order);

/// Finds repeats for an lz77 level. `items` holds `kept` items of `itemBytes` each, which tokens
/// already refer to, and then `staged` new ones. Covers the new ones, in order, with at most
/// `staged` tokens of (length, source, period), and returns how many it wrote to `tokens`. Items
/// that no repeat covers move down to follow the kept ones, and `*newKept` counts them all. A token
/// has 1 <= period <= length and source + period <= `*newKept`. `history` is an otherwise unused
/// temporary with one buffer, for the hash table; `kept` may have fallen since the last call.
int64_t fillz_rt_match(FillzContext *context, FillzTensor *history, void *items, int64_t itemBytes,
                       int64_t kept, int64_t staged, int64_t *tokens, int64_t *newKept);

} // extern "C"

#endif // FILLZ_RUNTIME_KERNELSUPPORT_H
