#include "SmallPng.h"

#include "Gzip.h"

#include <algorithm>
#include <cstring>

#include <libdeflate.h>

namespace fillz::io {
namespace {

constexpr size_t largestFile = 1 << 22, largestImage = 1 << 25;

uint32_t bigEndian(ByteView bytes) {
  return uint32_t{bytes[0]} << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
}

/// Goes through the chunks of a file, up to the first that is cut short or damaged.
class Chunks {
public:
  explicit Chunks(ByteView rest) : rest(rest) { advance(); }

  void advance() {
    constexpr size_t word = 4;
    name = {};
    if (rest.size() < 3 * word || rest.size() - 3 * word < bigEndian(rest))
      return;
    ByteView checked = rest.subspan(word, word + bigEndian(rest));
    rest = rest.subspan(word + checked.size());
    if (libdeflate_crc32(0, checked.data(), checked.size()) == bigEndian(rest))
      name = textOf(checked.first(word));
    data = checked.subspan(word);
    rest = rest.subspan(word);
  }

  /// Chunks whose names start with a small letter do not bear on the samples.
  void skipAncillary() {
    auto isLetter = [](char letter) { return (letter | 32) >= 'a' && (letter | 32) <= 'z'; };
    while (!name.empty() && name[0] >= 'a' && std::ranges::all_of(name, isLetter))
      advance();
  }

  std::string_view name;
  ByteView data;

private:
  ByteView rest;
};

int paeth(int left, int above, int corner) {
  int fromLeft = std::abs(above - corner), fromAbove = std::abs(left - corner);
  int fromCorner = std::abs(left + above - 2 * corner),
      nearer = fromLeft <= fromAbove ? left : above;
  return fromCorner < std::min(fromLeft, fromAbove) ? corner : nearer;
}

/// Adds to each sample what its neighbours to the left, above, and above to the left predict.
template <size_t Channels, typename Predict>
void addPredictions(std::span<uint8_t> row, const uint8_t *rowAbove, Predict predict) {
  std::array<uint8_t, Channels> left{}, corner{};
  for (size_t pixel = 0; pixel < row.size(); pixel += Channels)
    for (size_t channel = 0; channel < Channels; ++channel) {
      uint8_t above = rowAbove[pixel + channel];
      left[channel] = row[pixel + channel] += predict(left[channel], above, corner[channel]);
      corner[channel] = above;
    }
}

/// Drops the byte before each row, and undoes the filter that it names.
template <size_t Channels>
bool unfilter(uint8_t *bytes, size_t height, size_t rowBytes) {
  enum Filter : uint8_t { None, Sub, Up, Average, Paeth };
  std::vector<uint8_t> zeros(rowBytes);
  const uint8_t *above = zeros.data();
  for (size_t y = 0; y < height; ++y) {
    std::span row(bytes + y * rowBytes, rowBytes);
    uint8_t filter = row.data()[y];
    std::memmove(row.data(), row.data() + y + 1, rowBytes);
    if (filter == Sub)
      addPredictions<Channels>(row, above, [](int left, int, int) { return left; });
    else if (filter == Up)
      std::transform(row.begin(), row.end(), above, row.begin(), std::plus<>());
    else if (filter == Average)
      addPredictions<Channels>(row, above, [](int left, int up, int) { return (left + up) / 2; });
    else if (filter == Paeth)
      addPredictions<Channels>(row, above, [](int a, int b, int c) { return paeth(a, b, c); });
    else if (filter != None)
      return false;
    above = row.data();
  }
  return true;
}

/// The joined data of the chunks that follow the header, or nothing if one is out of place.
codec::Bytes joinData(Chunks &chunks, bool hasPalette) {
  codec::Bytes stream;
  chunks.skipAncillary();
  if (hasPalette) {
    size_t size = chunks.data.size();
    if (chunks.name != "PLTE" || size == 0 || size % 3 != 0 || size / 3 > 256)
      return {};
    chunks.advance();
    chunks.skipAncillary();
  }
  for (; chunks.name == "IDAT"; chunks.advance())
    stream.insert(stream.end(), chunks.data.begin(), chunks.data.end());
  chunks.skipAncillary();
  if (chunks.name != "IEND")
    return {};
  return stream;
}

} // namespace

Tensor readSmallPng(Input &input) {
  constexpr std::string_view signature = "\x89PNG\r\n\x1a\n";
  constexpr std::array<uint8_t, 7> channelsOfColorType{1, 0, 3, 1, 2, 0, 4};
  constexpr uint8_t indexed = 3;
  if (input.remaining().value_or(UINT64_MAX) > largestFile)
    return {};
  ByteView file = input.peek(input.remaining().value_or(0));
  if (!textOf(file).starts_with(signature))
    return {};
  Chunks chunks(file.subspan(signature.size()));
  ByteView header = chunks.data;
  // The size is followed by the depth, the type of colour, and three methods.
  if (chunks.name != "IHDR" || header.size() != 13 || header[8] != 8 ||
      header[9] >= channelsOfColorType.size() || (header[10] | header[11] | header[12]))
    return {};
  std::array<int64_t, 3> shape{bigEndian(header.subspan(4)), bigEndian(header),
                               channelsOfColorType[header[9]]};
  size_t samples = elementCount(shape), height = shape[0];
  chunks.advance();
  codec::Bytes stream = joinData(chunks, header[9] == indexed);
  if (samples == 0 || samples > std::min(largestImage, stream.size() * maxDeflateRatio))
    return {};

  Buffer pixels = Buffer::allocate(samples + height);
  uint8_t *bytes = pixels.asMutable<uint8_t>().data();
  std::unique_ptr<libdeflate_decompressor, void (*)(libdeflate_decompressor *)> inflater(
      libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  constexpr std::array unfilters{unfilter<1>, unfilter<2>, unfilter<3>, unfilter<4>};
  if (!inflater ||
      libdeflate_zlib_decompress(inflater.get(), stream.data(), stream.size(), bytes, pixels.size(),
                                 nullptr) != LIBDEFLATE_SUCCESS ||
      !unfilters[shape[2] - 1](bytes, height, samples / height))
    return {};
  input.skip(file.size());
  pixels.resize(samples);
  return Tensor::dense(ElementType::UInt8, Shape(shape).first(shape[2] > 1 ? 3 : 2),
                       std::move(pixels));
}

} // namespace fillz::io
