#ifndef FILLZ_TEST_RUNTIME_SUPPORT_H
#define FILLZ_TEST_RUNTIME_SUPPORT_H

#include "Fillz/Runtime/Context.h"
#include "Fillz/Runtime/KernelSupport.h"
#include "Fillz/Runtime/Tensor.h"

#include <gmock/gmock.h>

namespace fillz::test {

using Extents = std::vector<int64_t>;

template <typename T>
Buffer bufferOf(const std::vector<T> &entries) {
  return Buffer::copy(entries.data(), entries.size() * sizeof(T));
}

template <typename T>
std::vector<T> entriesOf(const Buffer &buffer) {
  return {buffer.as<T>().begin(), buffer.as<T>().end()};
}

/// Matches a function that throws an `Error` of this kind whose message holds `text`.
inline auto failsWith(ErrorKind kind, const std::string &text) {
  using namespace testing;
  return Throws<Error>(
      AllOf(Property(&Error::kind, kind), Property(&Error::what, HasSubstr(text))));
}

/// Runs `body` as a kernel would be run. Like one, it must own nothing when a call in it fails.
template <typename Body>
int32_t runAsKernel(Context &context, Body body) {
  void *closure = &body;
  FillzBody entry = [](Context *, void **arguments, void **) {
    (*static_cast<Body *>(*arguments))();
  };
  return fillz_rt_run(&context, entry, &closure, nullptr);
}

} // namespace fillz::test

#endif // FILLZ_TEST_RUNTIME_SUPPORT_H
