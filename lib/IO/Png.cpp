#include "Formats.h"
#include "Gzip.h"

#include <cstdio>
#include <exception>

#include <png.h>

namespace fillz::io {
namespace {

/// Owns libpng's state, and turns its long jumps into exceptions.
class Session {
public:
  explicit Session(ByteView input) : unread(input) {
    png = png_create_read_struct(PNG_LIBPNG_VER_STRING, this, onError, onWarning);
    start();
    png_set_read_fn(png, this, onRead);
  }
  explicit Session(const Sink &output) : sink(&output) {
    png = png_create_write_struct(PNG_LIBPNG_VER_STRING, this, onError, onWarning);
    start();
    png_set_write_fn(png, this, onWrite, [](png_structp) {});
  }
  Session(const Session &) = delete;
  Session &operator=(const Session &) = delete;
  ~Session() { destroy(); }

  /// `calls` must hold nothing with a destructor, since a jump would skip it.
  template <typename Calls>
  void run(Calls calls) {
    if (setjmp(png_jmpbuf(png)) == 0) {
      calls();
      return;
    }
    if (sinkFailure)
      std::rethrow_exception(sinkFailure);
    refuse((sink ? "cannot encode the PNG: " : "the PNG is damaged: ") +
           std::string(message.data()));
  }

  png_structp png = nullptr;
  png_infop info = nullptr;

private:
  void start() {
    info = png_create_info_struct(png);
    if (!info) {
      destroy();
      throw std::bad_alloc();
    }
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
  }

  void destroy() {
    if (sink)
      png_destroy_write_struct(&png, &info);
    else
      png_destroy_read_struct(&png, &info, nullptr);
  }

  static Session &of(png_structp png) { return *static_cast<Session *>(png_get_error_ptr(png)); }

  static void onWarning(png_structp, const char *) {}

  static void onError(png_structp png, const char *cause) {
    std::snprintf(of(png).message.data(), of(png).message.size(), "%s", cause);
    png_longjmp(png, 1);
  }

  static void onRead(png_structp png, uint8_t *into, size_t size) {
    ByteView &unread = of(png).unread;
    if (size > unread.size())
      png_error(png, "it is cut short");
    std::copy_n(unread.begin(), size, into);
    unread = unread.subspan(size);
  }

  static void onWrite(png_structp png, uint8_t *bytes, size_t size) {
    try {
      (*of(png).sink)({bytes, size});
      return;
    } catch (...) {
      of(png).sinkFailure = std::current_exception();
    }
    png_longjmp(png, 1);
  }

  ByteView unread;
  const Sink *sink = nullptr;
  std::exception_ptr sinkFailure;
  std::array<char, 256> message{};
};

bool recognizes(ByteView content) { return textOf(content).starts_with("\x89PNG"); }

Tensor read(const Buffer &content) {
  Session session(content.as<uint8_t>());
  png_structp png = session.png;
  png_infop info = session.info;
  session.run([&] {
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, nullptr, -1);
    png_read_info(png, info);
    // Otherwise a wrong checksum of the pixels would be a mere warning.
    png_set_benign_errors(png, 0);
  });

  std::vector<int64_t> shape{png_get_image_height(png, info), png_get_image_width(png, info)};
  if (png_get_rowbytes(png, info) > content.size() * maxDeflateRatio / shape[0])
    refuse("the header claims an image of " + shapeString(shape) + ", more than the " +
           std::to_string(content.size()) + " bytes of the file can hold");
  if (int channels = png_get_channels(png, info); channels > 1)
    shape.push_back(channels);
  int depth = png_get_bit_depth(png, info);
  ElementType type = depth == 16 ? ElementType::UInt16 : ElementType::UInt8;

  Buffer pixels = Buffer::allocate(elementCount(shape), byteSize(type));
  size_t rowBytes = pixels.size() / shape[0];
  session.run([&] {
    if (depth == 16)
      png_set_swap(png);
    else if (png_get_color_type(png, info) == PNG_COLOR_TYPE_PALETTE)
      png_set_packing(png);
    else if (depth < 8)
      png_set_expand_gray_1_2_4_to_8(png);
    int passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);
    if (png_get_rowbytes(png, info) != rowBytes)
      png_error(png, "its rows have an unexpected size");
    for (int pass = 0; pass < passes; ++pass)
      for (size_t offset = 0; offset < pixels.size(); offset += rowBytes)
        png_read_row(png, &pixels.asMutable<uint8_t>()[offset], nullptr);
    png_set_benign_errors(png, 1);
    png_read_end(png, nullptr);
  });
  return Tensor::dense(type, shape, std::move(pixels));
}

int64_t channelsOf(Shape shape) { return shape.size() == 3 ? shape[2] : 1; }

FormatChoice formatFor(const Tensor &tensor) {
  ElementType type = tensor.elementType();
  if (byteSize(type) > 2 || isFloat(type))
    throw Error(ErrorKind::Type, "a PNG holds uint8, uint16 or bool, not " +
                                     std::string(typeName(type)) + "; cast the tensor first");
  Shape shape = tensor.shape();
  if ((shape.size() != 2 && shape.size() != 3) || channelsOf(shape) > 4 ||
      elementCount(shape) == 0 || std::max(shape[0], shape[1]) > PNG_UINT_31_MAX)
    refuse("a PNG has a height and a width from 1 to 2147483647 and up to 4 channels, not the "
           "shape " +
           shapeString(shape));
  if (type == ElementType::Bool && channelsOf(shape) != 1)
    throw Error(ErrorKind::Type, "a PNG of bool has one channel; cast the tensor to uint8 first");
  return {Format::dense(shape.size())};
}

void write(const Sink &sink, const Tensor &tensor, std::string_view) {
  constexpr std::array colorTypes{PNG_COLOR_TYPE_GRAY, PNG_COLOR_TYPE_GRAY_ALPHA,
                                  PNG_COLOR_TYPE_RGB, PNG_COLOR_TYPE_RGB_ALPHA};
  Shape shape = tensor.shape();
  ElementType type = tensor.elementType();
  int depth = type == ElementType::Bool ? 1 : 8 * byteSize(type);
  ByteView pixels = tensor.values().as<uint8_t>();

  Session session(sink);
  png_structp png = session.png;
  session.run([&] {
    png_set_IHDR(png, session.info, shape[1], shape[0], depth, colorTypes[channelsOf(shape) - 1],
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_write_info(png, session.info);
    png_set_packing(png);
    png_set_swap(png);
    for (size_t offset = 0; offset < pixels.size(); offset += pixels.size() / shape[0])
      png_write_row(png, &pixels[offset]);
    png_write_end(png, nullptr);
  });
}

} // namespace

const FileKind pngFile{".png", recognizes, read, formatFor, write};

} // namespace fillz::io
