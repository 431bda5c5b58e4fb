#include "Png.h"

#include "Files.h"
#include "Gzip.h"
#include "Segments.h"
#include "SmallPng.h"

#include <cstdio>
#include <exception>

#include <png.h>

namespace fillz::io {
namespace {

/// Owns libpng's state, and turns its long jumps into exceptions.
class Session {
public:
  explicit Session(Input &input) : input(&input) {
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
    if (streamFailure)
      std::rethrow_exception(streamFailure);
    refuse((sink ? "cannot encode the PNG: " : "the PNG is damaged: ") +
           std::string(message.data()));
  }

  png_structp png = nullptr;
  png_infop info = nullptr;
  /// While the pixels are read, libpng's warnings include a wrong checksum.
  bool isStrict = false;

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

  /// The specification asks a reader to ignore what follows the pixels, in the stream or after it.
  static void onWarning(png_structp png, const char *cause) {
    if (of(png).isStrict && !std::strstr(cause, "Extra compressed data") &&
        !std::strstr(cause, "Too much image data"))
      onError(png, cause);
  }

  static void onError(png_structp png, const char *cause) {
    std::snprintf(of(png).message.data(), of(png).message.size(), "%s", cause);
    png_longjmp(png, 1);
  }

  /// Keeps an exception of `work` out of libpng's frames.
  template <typename Work>
  static void useStream(png_structp png, Work work) {
    try {
      work(of(png));
      return;
    } catch (...) {
      of(png).streamFailure = std::current_exception();
    }
    png_longjmp(png, 1);
  }

  static void onRead(png_structp png, uint8_t *into, size_t size) {
    useStream(png, [&](Session &session) {
      checkInterruption();
      if (session.input->read({into, size}) < size)
        refuse("the PNG is damaged: it is cut short");
    });
  }

  static void onWrite(png_structp png, uint8_t *bytes, size_t size) {
    useStream(png, [&](Session &session) { (*session.sink)({bytes, size}); });
  }

  Input *input = nullptr;
  const Sink *sink = nullptr;
  std::exception_ptr streamFailure;
  std::array<char, 256> message{};
};

bool recognizes(ByteView content) { return textOf(content).starts_with("\x89PNG"); }

/// Refuses a header that claims more than the rest of the file can hold.
void checkClaim(Input &input, Shape shape, size_t rowBytes) {
  std::optional<uint64_t> known = input.remaining();
  // libpng takes the memory for a row at once, so of a stream at least that much must be there.
  uint64_t held = known ? *known : input.peek(rowBytes / maxDeflateRatio + 1).size();
  if (rowBytes > held * maxDeflateRatio / (known ? shape[0] : 1))
    refuse("the header claims an image of " + shapeString(shape) + ", more than the " +
           std::to_string(held) + " bytes that follow it can hold");
}

Tensor read(Input &input, Warnings &) {
  if (Tensor small = readSmallPng(input))
    return small;
  Session session(input);
  png_structp png = session.png;
  png_infop info = session.info;
  session.run([&] {
    png_set_benign_errors(png, 1);
    png_set_keep_unknown_chunks(png, PNG_HANDLE_CHUNK_NEVER, nullptr, -1);
    png_read_info(png, info);
  });

  std::vector<int64_t> shape{png_get_image_height(png, info), png_get_image_width(png, info)};
  checkClaim(input, shape, png_get_rowbytes(png, info));
  if (int channels = png_get_channels(png, info); channels > 1)
    shape.push_back(channels);
  int depth = png_get_bit_depth(png, info);
  ElementType type = depth == 16 ? ElementType::UInt16 : ElementType::UInt8;

  size_t rowBytes = elementCount(Shape(shape).subspan(1)) * byteSize(type), claimed = 0;
  if (__builtin_mul_overflow(rowBytes, shape[0], &claimed))
    throw std::bad_alloc();
  int passes = 1;
  session.run([&] {
    if (depth == 16)
      png_set_swap(png);
    else if (png_get_color_type(png, info) == PNG_COLOR_TYPE_PALETTE)
      png_set_packing(png);
    else if (depth < 8)
      png_set_expand_gray_1_2_4_to_8(png);
    passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);
    if (png_get_rowbytes(png, info) != rowBytes)
      png_error(png, "its rows have an unexpected size");
  });

  Buffer pixels;
  Pacer pacer;
  session.isStrict = true;
  for (int pass = 0; pass < passes; ++pass) {
    for (size_t offset = 0; offset < claimed; offset += rowBytes, pacer.step(rowBytes)) {
      growTowards(pixels, offset + rowBytes, claimed);
      session.run([&] { png_read_row(png, &pixels.asMutable<uint8_t>()[offset], nullptr); });
    }
  }
  session.isStrict = false;
  session.run([&] { png_read_end(png, nullptr); });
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
  return formatForStreaming(tensor, /*isRowMajor=*/true);
}

void setPalette(Session &session, std::span<const Colour> palette) {
  std::vector<png_color> colours;
  std::vector<uint8_t> opacities;
  for (auto [red, green, blue, opacity] : palette) {
    colours.push_back({red, green, blue});
    opacities.push_back(opacity);
  }
  while (!opacities.empty() && opacities.back() == UINT8_MAX)
    opacities.pop_back();
  session.run([&] {
    png_set_PLTE(session.png, session.info, colours.data(), colours.size());
    if (!opacities.empty())
      png_set_tRNS(session.png, session.info, opacities.data(), opacities.size(), nullptr);
  });
}

void writeImage(const Sink &sink, const Tensor &tensor, std::span<const Colour> palette) {
  constexpr std::array colorTypes{PNG_COLOR_TYPE_GRAY, PNG_COLOR_TYPE_GRAY_ALPHA,
                                  PNG_COLOR_TYPE_RGB, PNG_COLOR_TYPE_RGB_ALPHA};
  Shape shape = tensor.shape();
  ElementType type = tensor.elementType();
  int depth = type == ElementType::Bool ? 1 : 8 * byteSize(type);
  size_t rowBytes = elementCount(shape.subspan(1)) * byteSize(type);

  Session session(sink);
  png_structp png = session.png;
  session.run([&] {
    png_set_IHDR(png, session.info, shape[1], shape[0], depth,
                 palette.empty() ? colorTypes[channelsOf(shape) - 1] : PNG_COLOR_TYPE_PALETTE,
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
  });
  if (!palette.empty())
    setPalette(session, palette);
  session.run([&] {
    png_write_info(png, session.info);
    png_set_packing(png);
    png_set_swap(png);
  });
  codec::Bytes row;
  Pacer pacer;
  Sink writeRows = [&](ByteView bytes) {
    while (!bytes.empty()) {
      ByteView piece = bytes.first(std::min(bytes.size(), rowBytes - row.size()));
      bytes = bytes.subspan(piece.size());
      pacer.step(piece.size());
      if (piece.size() < rowBytes) {
        row.insert(row.end(), piece.begin(), piece.end());
        piece = row;
      }
      if (piece.size() == rowBytes) {
        session.run([&] { png_write_row(png, piece.data()); });
        row.clear();
      }
    }
  };
  writeElements(writeRows, tensor);
  session.run([&] { png_write_end(png, nullptr); });
}

void write(const Sink &sink, const Tensor &tensor, std::string_view) {
  writeImage(sink, tensor, {});
}

double leastBytes(const Tensor &tensor) {
  return denseBytes(tensor) / maxDeflateRatio / (tensor.elementType() == ElementType::Bool ? 8 : 1);
}

} // namespace

const FileKind pngFile{".png", recognizes, read, formatFor, write, leastBytes};

void savePngWithPalette(const std::string &path, const Tensor &indices,
                        std::span<const Colour> palette) {
  checkPath(path);
  aboutFile(path, [&] {
    if (indices.elementType() != ElementType::UInt8 || indices.rank() != 2 ||
        formatFor(indices).format != indices.format() || palette.empty())
      refuse("a palette needs colours, and a uint8 matrix in the format for saving");
    replaceFile(
        path, [&](const Sink &sink) { writeImage(sink, indices, palette); }, leastBytes(indices));
  });
}

} // namespace fillz::io
