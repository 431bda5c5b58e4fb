#ifndef FILLZ_TEST_IO_SUPPORT_H
#define FILLZ_TEST_IO_SUPPORT_H

#include "Fillz/IO/TensorFile.h"
#include "Fillz/Support/Error.h"

#include <filesystem>

#include <gmock/gmock.h>

namespace fillz::io::test {

using testing::HasSubstr;

template <typename T>
Buffer bufferOf(const std::vector<T> &entries) {
  return Buffer::copy(entries.data(), entries.size() * sizeof(T));
}

inline Tensor parseText(std::string_view content, const std::string &name) {
  return parse({reinterpret_cast<const uint8_t *>(content.data()), content.size()}, name);
}

/// The shape, then every element in row-major order.
inline std::string show(const Tensor &tensor) {
  Shape shape = tensor.shape();
  std::string text = shapeString(shape);
  std::vector<int64_t> indices(shape.size());
  for (int64_t element = 0; element < elementCount(shape); ++element) {
    for (int64_t axis = std::ssize(shape) - 1, rest = element; axis >= 0; rest /= shape[axis--])
      indices[axis] = rest % shape[axis];
    text += " " + tensor.at(indices).str();
  }
  return text;
}

template <typename Action>
std::string errorOf(Action action) {
  try {
    action();
  } catch (const Error &error) {
    return error.what();
  }
  return "no error";
}

inline std::string refusal(std::string_view content, const std::string &name) {
  return errorOf([&] { parseText(content, name); });
}

/// A test with an empty folder of its own.
class InFolder : public testing::Test {
protected:
  void SetUp() override { ASSERT_NE(mkdtemp(folder.data()), nullptr); }
  void TearDown() override { std::filesystem::remove_all(folder); }

  std::string path(const std::string &name) const { return folder + "/" + name; }

  std::string folder = testing::TempDir() + "fillz-XXXXXX";
};

/// 7 7 7 0 0 2 over 1 2 1 2 1 2, as in docs/formats.md.
inline Tensor lz77Example() {
  std::vector<int64_t> shape{2, 6};
  return Tensor::assemble(ElementType::UInt8, Format::parse("lz77", shape), shape,
                          {bufferOf<uint32_t>({0, 3, 4}), bufferOf<uint16_t>({3, 5, 6, 6}),
                           bufferOf<uint32_t>({0, 1, 2, 3}), bufferOf<uint16_t>({1, 1, 1, 2}),
                           bufferOf<uint64_t>({5}), bufferOf<uint8_t>({7, 0, 2, 1, 2})});
}

} // namespace fillz::io::test

#endif // FILLZ_TEST_IO_SUPPORT_H
