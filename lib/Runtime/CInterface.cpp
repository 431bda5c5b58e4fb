#include "Fillz-c/Runtime.h"

#include "Call.h"
#include "Storage.h"

#include <algorithm>

using namespace fillz;

static_assert(FillzInterrupted == 1 + static_cast<int>(ErrorKind::Interrupt));

namespace {

FillzTensor &storageOf(const FillzTensor *tensor) { return *const_cast<FillzTensor *>(tensor); }

template <typename Work>
int32_t statusOf(Context &context, Work work) {
  context.status = FillzOk;
  try {
    work();
  } catch (...) {
    recordException(context);
  }
  return context.status;
}

} // namespace

FillzContext *fillzContextCreate(unsigned threads) {
  return new (std::nothrow) FillzContext{.threads = threads};
}

void fillzContextDestroy(FillzContext *context) { delete context; }

const char *fillzContextError(const FillzContext *context) { return context->message.c_str(); }

FillzTensor *fillzTensorCreate(FillzContext *context, const char *layout, const int64_t *shape,
                               const FillzBytes *buffers, size_t bufferCount) {
  FillzTensor *tensor = nullptr;
  int32_t status = statusOf(*context, [&] {
    size_t valueBytes = 0;
    tensor = FillzTensor::create(Format::fromLayout(layout, valueBytes).rank(), bufferCount);
    std::copy_n(shape, tensor->rank, tensor->shape().begin());
    for (size_t i = 0; i < bufferCount; ++i)
      tensor->buffers()[i] = Buffer::copy(buffers[i].data, buffers[i].size);
  });
  if (status == FillzOk && fillzTensorCheck(context, tensor, layout) == FillzOk)
    return tensor;
  fillzTensorDestroy(tensor);
  return nullptr;
}

void fillzTensorDestroy(FillzTensor *tensor) {
  if (tensor && tensor->release())
    tensor->destroy();
}

size_t fillzTensorRank(const FillzTensor *tensor) { return tensor->rank; }

const int64_t *fillzTensorShape(const FillzTensor *tensor) {
  return storageOf(tensor).shape().data();
}

size_t fillzTensorBufferCount(const FillzTensor *tensor) { return tensor->bufferCount; }

FillzBytes fillzTensorBuffer(const FillzTensor *tensor, size_t buffer) {
  if (buffer >= tensor->bufferCount)
    return {nullptr, 0};
  const Buffer &bytes = storageOf(tensor).buffers()[buffer];
  return {bytes.data(), bytes.size()};
}

int32_t fillzTensorCheck(FillzContext *context, const FillzTensor *tensor, const char *layout) {
  return statusOf(*context, [&] {
    size_t valueBytes = 0;
    Format format = Format::fromLayout(layout, valueBytes);
    validate(format, storageOf(tensor).shape(), storageOf(tensor).buffers(), valueBytes);
  });
}
