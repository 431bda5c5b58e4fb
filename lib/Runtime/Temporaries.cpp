// The tensors that a kernel makes. The context lists them, so that a failure can free them.

#include "Call.h"
#include "Memref.h"
#include "Storage.h"

#include <algorithm>
#include <thread>

namespace fillz {
namespace {

/// Costs nothing unless tasks are running.
class ListLock {
public:
  explicit ListLock(Context &context) : context(context) {
    while (context.inParallel && context.temporariesLock.test_and_set(std::memory_order_acquire))
      std::this_thread::yield();
  }
  ~ListLock() { context.temporariesLock.clear(std::memory_order_release); }

private:
  Context &context;
};

/// Memory of the host's in which a dense tensor may be made; empty if there is none.
Buffer destinationFor(Context &context, const FillzTensor &tensor, size_t bytes) {
  bool mayBeResult = tensor.bufferCount == 1 && tensor.rank > 0 && !context.inParallel;
  return context.destinations && mayBeResult ? context.destinations->lend(bytes) : Buffer();
}

/// A temporary of the same shape, whose buffers `copyOf` makes from those of `tensor`.
template <typename Copy>
FillzTensor *duplicate(Context *context, FillzTensor *tensor, Copy copyOf) {
  return forKernel(context, [&] {
    FillzTensor *copy = createTemporary(*context, tensor->rank, tensor->bufferCount);
    std::ranges::copy(tensor->shape(), copy->shape().begin());
    std::ranges::transform(tensor->buffers(), copy->buffers().begin(), copyOf);
    return copy;
  });
}

} // namespace

FillzTensor *createTemporary(Context &context, size_t rank, size_t buffers) {
  FillzTensor *tensor = FillzTensor::create(rank, buffers);
  tensor->call = &context;
  ListLock lock(context);
  tensor->next = std::exchange(context.temporaries, tensor);
  if (tensor->next)
    tensor->next->previous = tensor;
  return tensor;
}

void finishTemporaries(Context &context) {
  bool succeeded = context.status.load(std::memory_order_relaxed) == 0;
  while (FillzTensor *tensor = context.temporaries) {
    context.temporaries = tensor->next;
    if (succeeded && tensor->isExported) {
      tensor->call = nullptr;
      continue;
    }
    context.leakedTemporaries += succeeded;
    tensor->destroy();
  }
}

} // namespace fillz

using namespace fillz;

FillzTensor *fillz_rt_create(FillzContext *context, int64_t rank, int64_t buffers) {
  return forKernel(context, [&] { return createTemporary(*context, rank, buffers); });
}

void fillz_rt_retain(FillzContext *context, FillzTensor *tensor) {
  if (tensor->call)
    tensor->retain();
}

void fillz_rt_release(FillzContext *context, FillzTensor *tensor) {
  if (!tensor->call || !tensor->release())
    return;
  {
    ListLock lock(*context);
    (tensor->previous ? tensor->previous->next : context->temporaries) = tensor->next;
    if (tensor->next)
      tensor->next->previous = tensor->previous;
  }
  tensor->destroy();
}

FillzTensor *fillz_rt_export(FillzContext *context, FillzTensor *tensor) {
  FillzTensor *result = duplicate(context, tensor, [](const Buffer &buffer) {
    return buffer.isBorrowed() ? Buffer::copy(buffer.data(), buffer.size()) : buffer;
  });
  result->isExported = true;
  return result;
}

FillzTensor *fillz_rt_writable(FillzContext *context, FillzTensor *tensor, int64_t lastUse) {
  if (lastUse && tensor->call && tensor->references == 1 &&
      std::ranges::all_of(tensor->buffers(), &Buffer::isWritable)) {
    tensor->retain();
    return tensor;
  }
  return duplicate(context, tensor, [&](const Buffer &buffer) {
    Buffer lent = destinationFor(*context, *tensor, buffer.size());
    if (lent.empty())
      return Buffer::copy(buffer.data(), buffer.size());
    std::copy_n(buffer.data(), buffer.size(), lent.mutableData());
    return lent;
  });
}

int64_t *fillz_rt_shape(FillzTensor *tensor) { return tensor->shape().data(); }

void *fillz_rt_data(FillzTensor *tensor, int64_t buffer) {
  return tensor->buffers()[buffer].mutableData();
}

int64_t fillz_rt_bytes(FillzTensor *tensor, int64_t buffer) {
  return tensor->buffers()[buffer].size();
}

void *fillz_rt_resize(FillzContext *context, FillzTensor *tensor, int64_t buffer, int64_t count,
                      int64_t elementBytes) {
  forKernel(context, [&] {
    Buffer &memory = tensor->buffers()[buffer];
    int64_t bytes = 0;
    if (memory.empty() && !__builtin_mul_overflow(count, elementBytes, &bytes))
      if (memory = destinationFor(*context, *tensor, bytes); !memory.empty())
        return;
    memory.resize(count, elementBytes);
  });
  if (int64_t bytes = count * elementBytes;
      bytes > Context::largeBuffer && bytes > context->largestBuffer)
    context->largestBuffer = bytes;
  return fillz_rt_data(tensor, buffer);
}

void fillz_rt_share(FillzContext *context, FillzTensor *to, int64_t buffer, FillzTensor *from,
                    int64_t fromBuffer) {
  to->buffers()[buffer] = from->buffers()[fromBuffer];
}

void fillz_rt_validate(FillzContext *context, FillzTensor *tensor, const char *layout) {
  forKernel(context, [&] {
    size_t valueBytes = 0;
    Format format = Format::fromLayout(layout, valueBytes);
    validate(format, tensor->shape(), tensor->buffers(), valueBytes);
  });
}
