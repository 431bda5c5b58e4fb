// Lets a kernel read a file, for fillz.read_entries.

#include "Entries.h"
#include "Fillz/IO/TensorFile.h"
#include "Fillz/Support/Error.h"
#include "Runtime/Call.h"
#include "Runtime/Storage.h"

#include <algorithm>
#include <cmath>

namespace fillz::io {
namespace {

/// A value of the file as a `To`, unless that would lose its fraction or its imaginary part.
template <typename To, typename From>
std::optional<To> widen(From value) {
  constexpr bool wantsComplex = !std::is_arithmetic_v<To>;
  if constexpr (requires { value.toFloat(); }) {
    return widen<To>(value.toFloat());
  } else if constexpr (requires { value.imag(); }) {
    if constexpr (wantsComplex)
      return To(value);
    else
      return std::nullopt;
  } else {
    if constexpr (std::is_integral_v<To> && std::is_floating_point_v<From>)
      if (std::trunc(value) != value || value < -0x1p63 || value >= 0x1p63)
        return std::nullopt;
    return To(value);
  }
}

template <typename To>
void listEntries(const std::string &path, const Tensor &tensor, Buffer &indices, Buffer &values) {
  int64_t count = countEntries(tensor);
  indices = Buffer::allocate(count, tensor.rank() * sizeof(int64_t));
  values = Buffer::allocate(count, sizeof(To));
  visitElementType(tensor.elementType(), [&]<typename From>(From) {
    size_t next = 0;
    forEachEntry(tensor, [&](Shape at, size_t position) {
      Scalar given =
          Scalar::fromBytes(tensor.elementType(), tensor.values().data() + position * sizeof(From));
      std::optional<To> value = widen<To>(given.as<From>());
      if (!value)
        throw Error(ErrorKind::Type,
                    path + " holds " + given.str() + ", which the program's element type cannot");
      std::ranges::copy(at, indices.asMutable<int64_t>().subspan(next * at.size()).begin());
      values.asMutable<To>()[next++] = *value;
    });
  });
}

} // namespace
} // namespace fillz::io

void fillz_rt_read_entries(FillzContext *context, const char *path, int64_t valueType,
                           FillzTensor *shape, FillzTensor *indices, FillzTensor *values) {
  using namespace fillz;
  forKernel(context, [&] {
    std::string name = path ? path : "";
    Tensor tensor = io::load(name);
    if (std::cmp_not_equal(tensor.rank(), shape->shape()[0]))
      throw Error(ErrorKind::Value, name + " has the shape " + shapeString(tensor.shape()) +
                                        ", but the program reads a tensor of rank " +
                                        std::to_string(shape->shape()[0]));
    if (Buffer fill = tensor.fill(); !io::isZero(fill.as<uint8_t>()))
      throw Error(ErrorKind::Value, name + " has a fill that is not zero; save it as csr or coo "
                                           "with a fill of 0");
    auto type = static_cast<ElementType>(valueType);
    auto list = isComplex(type) ? io::listEntries<std::complex<double>>
                : isFloat(type) ? io::listEntries<double>
                                : io::listEntries<int64_t>;
    list(name, tensor, indices->buffers()[0], values->buffers()[0]);
    shape->buffers()[0] = Buffer::copy(tensor.shape().data(), tensor.shape().size_bytes());
    indices->shape()[0] = values->shape()[0] =
        static_cast<int64_t>(values->buffers()[0].size() / byteSize(type));
  });
}
