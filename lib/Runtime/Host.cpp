#include "Fillz/Runtime/HostSupport.h"

#include "Call.h"
#include "Memref.h"
#include "Storage.h"

#include <algorithm>
#include <cstdio>
#include <cstdlib>

namespace fillz {
namespace {

using Kind = FillzHostValue::Kind;

[[noreturn]] void stop(const char *place, const std::string &message) {
  std::fflush(stdout);
  std::fprintf(stderr, "%s: error: %s\n", place, message.c_str());
  // Other threads may still run, so static objects must not be destroyed.
  std::fflush(nullptr);
  std::_Exit(EXIT_FAILURE);
}

FillzTensor *borrow(const Memref &memref) {
  FillzTensor *tensor = FillzTensor::create(memref.shape().size(), 1);
  std::ranges::copy(memref.shape(), tensor->shape().begin());
  tensor->buffers()[0] = memref.read();
  return tensor;
}

/// A kernel may write early only where no other argument or result lies.
Destinations destinationsOf(std::span<FillzHostValue> values, size_t arguments) {
  Destinations destinations;
  for (const FillzHostValue &result : values.subspan(arguments)) {
    if (result.kind != Kind::Memref)
      continue;
    Memref memref(result);
    auto isInTheWay = [&](const FillzHostValue &other) {
      return &other != &result && other.kind == Kind::Memref && memref.mayOverlap(Memref(other));
    };
    if (memref.data() && memref.isContiguous() && std::ranges::none_of(values, isInTheWay))
      destinations.add(memref);
  }
  return destinations;
}

/// Moves a result out of every destination but its own.
void vacate(const Destinations &destinations, const FillzHostValue &result, FillzTensor &tensor) {
  for (Buffer &buffer : tensor.buffers())
    if (destinations.holds(buffer) &&
        (result.kind != Kind::Memref || buffer.data() != result.data ||
         !Memref(result).isContiguous()))
      buffer = Buffer::copy(buffer.data(), buffer.size());
}

void deliver(FillzTensor *tensor, const Memref &memref) {
  if (!std::ranges::equal(tensor->shape(), memref.shape()))
    throw Error(ErrorKind::Value, "a result of shape " + shapeString(tensor->shape()) +
                                      " does not suit a memref of shape " +
                                      shapeString(memref.shape()));
  if (!memref.data() && memref.bytes() != 0)
    throw Error(ErrorKind::Memory, "out of memory: the memref for a result was not allocated");
  memref.write(tensor->buffers()[0]);
  fillz_rt_host_release(tensor);
}

void call(FillzEntry entry, std::span<FillzHostValue> values, size_t arguments) {
  std::vector<void *> slots(values.size());
  for (size_t k = 0; k < values.size(); ++k)
    slots[k] = k < arguments && values[k].kind == Kind::Memref ? borrow(Memref(values[k]))
                                                               : values[k].data;
  Destinations destinations = destinationsOf(values, arguments);
  Context context;
  context.destinations = &destinations;
  if (entry(&context, slots.data(), slots.data() + arguments) != 0)
    throw context.error();

  auto tensorAt = [&](size_t k) { return static_cast<FillzTensor *>(slots[k]); };
  for (size_t k = arguments; k < values.size(); ++k)
    if (values[k].kind != Kind::Scalar)
      vacate(destinations, values[k], *tensorAt(k));
  for (size_t k = 0; k < values.size(); ++k) {
    if (values[k].kind != Kind::Memref)
      values[k].data = slots[k];
    else if (k < arguments)
      fillz_rt_host_release(tensorAt(k));
    else
      deliver(tensorAt(k), Memref(values[k]));
  }
}

} // namespace
} // namespace fillz

using namespace fillz;

void fillz_rt_host_call(const char *place, FillzEntry entry, FillzHostValue *values,
                        int64_t arguments, int64_t results) {
  try {
    call(entry, {values, size_t(arguments + results)}, arguments);
  } catch (const Error &error) {
    stop(place, error.what());
  } catch (const std::bad_alloc &) {
    stop(place, "out of memory");
  }
}

void fillz_rt_host_retain(FillzTensor *tensor) { tensor->retain(); }

void fillz_rt_host_release(FillzTensor *tensor) {
  if (tensor->release())
    tensor->destroy();
}

int64_t fillz_rt_host_extent(const char *place, FillzTensor *tensor, int64_t dimension) {
  if (dimension < 0 || dimension >= tensor->rank)
    stop(place, "there is no dimension " + std::to_string(dimension) + " in rank " +
                    std::to_string(tensor->rank));
  return tensor->shape()[dimension];
}

void fillz_rt_host_copy(FillzTensor *tensor, void *to) {
  const Buffer &values = tensor->buffers()[0];
  std::copy_n(values.data(), values.size(), static_cast<std::byte *>(to));
}
