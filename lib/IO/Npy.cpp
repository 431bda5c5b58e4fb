// NumPy's .npy, versions 1 to 3: a Python dictionary as text, then the elements.

#include "Segments.h"

#include <charconv>
#include <numeric>

namespace fillz::io {
namespace {

constexpr std::string_view magic = "\x93NUMPY";

/// NumPy itself reads headers of up to 10,000 bytes.
constexpr size_t longestHeader = size_t{1} << 20;

/// A dtype's name in a header, without its byte order.
std::string typeCode(ElementType type) {
  char kind = type == ElementType::Bool ? 'b'
              : isSigned(type)          ? 'i'
              : isUnsigned(type)        ? 'u'
              : isFloat(type)           ? 'f'
                                        : 'c';
  return kind + std::to_string(byteSize(type));
}

struct Header {
  std::optional<ElementType> type;
  bool isBigEndian = false;
  std::optional<bool> isFortranOrder;
  std::optional<std::vector<int64_t>> shape;
};

class HeaderParser {
public:
  explicit HeaderParser(std::string_view text) : rest(text) {}

  Header parse() {
    expect("{");
    commaSeparated("}", [&] {
      std::string_view key = string();
      expect(":");
      if (key == "descr")
        parseType();
      else if (key == "fortran_order")
        parseOrder();
      else if (key == "shape")
        parseShape();
      else
        refuse("the header has the unknown key " + quote(key));
    });
    if (!header.type || !header.isFortranOrder || !header.shape)
      refuse("the header must give descr, fortran_order and shape");
    return header;
  }

private:
  void skipSpaces() { rest.remove_prefix(std::min(rest.find_first_not_of(" \t\n"), rest.size())); }

  bool accept(std::string_view token) {
    skipSpaces();
    if (!rest.starts_with(token))
      return false;
    rest.remove_prefix(token.size());
    return true;
  }

  [[noreturn]] void fail(const std::string &expected) const {
    refuse("the header is damaged: expected " + expected + " at " + quote(rest));
  }

  void expect(std::string_view token) {
    if (!accept(token))
      fail(quote(token));
  }

  template <typename Item>
  void commaSeparated(std::string_view closer, Item item) {
    while (!accept(closer)) {
      item();
      if (!accept(","))
        return expect(closer);
    }
  }

  std::string_view string() {
    size_t end = accept("'") ? rest.find('\'') : accept("\"") ? rest.find('"') : rest.npos;
    if (end == rest.npos)
      fail("a string");
    std::string_view content = rest.substr(0, end);
    rest.remove_prefix(end + 1);
    return content;
  }

  void parseType() {
    if (accept("["))
      throw Error(ErrorKind::Type, "a structured dtype is not supported; save its fields apart");
    std::string_view name = string();
    header.isBigEndian = name.starts_with('>');
    std::string_view code = name.substr(name.find_first_of("<>|=") == 0 ? 1 : 0);
    for (unsigned type = 0; type < elementTypeCount; ++type) {
      header.type = static_cast<ElementType>(type);
      if (code == typeCode(*header.type))
        return;
    }
    throw Error(ErrorKind::Type, "the dtype " + quote(name) +
                                     " is not supported; use bool, an integer, a float of up to "
                                     "64 bits or a complex number of up to 128");
  }

  void parseOrder() {
    header.isFortranOrder = accept("True");
    if (!*header.isFortranOrder)
      expect("False");
  }

  void parseShape() {
    expect("(");
    header.shape.emplace();
    commaSeparated(")", [&] {
      if (header.shape->size() == maxRank)
        refuse("a tensor has at most " + std::to_string(maxRank) + " dimensions");
      int64_t &extent = header.shape->emplace_back();
      auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), extent);
      if (error == std::errc::result_out_of_range)
        refuse("the extent " + quote({rest.data(), end}) + " is out of range");
      if (error != std::errc() || extent < 0)
        fail("an extent");
      rest.remove_prefix(end - rest.data());
      accept("L"); // Python 2 wrote it.
    });
  }

  std::string_view rest;
  Header header;
};

bool recognizes(ByteView content) { return textOf(content).starts_with(magic); }

Header readHeader(Input &input) {
  if (!recognizes(input.peek(magic.size())))
    refuse("the file does not begin as a .npy file does");
  auto take = [&](size_t size) {
    ByteView ahead = input.peek(size);
    if (ahead.size() < size)
      refuse("the header is cut short");
    input.skip(size);
    return ahead.first(size);
  };
  uint8_t version = take(magic.size() + 2)[magic.size()];
  if (version < 1 || version > 3)
    refuse("the file is of .npy version " + std::to_string(version) + "; Fillz reads 1 to 3");
  uint32_t headerSize = 0;
  size_t sizeBytes = version == 1 ? 2 : 4;
  std::memcpy(&headerSize, take(sizeBytes).data(), sizeBytes);
  if (headerSize > longestHeader)
    refuse("the header is longer than the limit of " + std::to_string(longestHeader >> 20) +
           " MiB");
  return HeaderParser(textOf(take(headerSize))).parse();
}

Buffer readValues(Input &input, ElementType type, Shape shape) {
  auto refuseSize = [&](const std::string &found) {
    refuse("the header claims " + std::string(typeName(type)) + " of the shape " +
           shapeString(shape) + ", but " + found + " bytes follow it");
  };
  size_t claimed = 0;
  if (__builtin_mul_overflow(elementCount(shape), byteSize(type), &claimed))
    claimed = SIZE_MAX;
  std::optional<uint64_t> known = input.remaining();
  if (known && *known != claimed)
    refuseSize(std::to_string(*known));
  Buffer values = Buffer::allocate(1, known.value_or(0));
  for (size_t filled = 0; filled < claimed;) {
    growTowards(values, filled + 1, claimed);
    filled += input.read(values.asMutable<uint8_t>().subspan(filled));
    if (filled < values.size())
      refuseSize(std::to_string(filled));
  }
  if (!input.peek(1).empty())
    refuseSize("more than " + std::to_string(claimed));
  return values;
}

Tensor read(Input &input, Warnings &) {
  Header header = readHeader(input);
  ElementType type = *header.type;
  Shape shape = *header.shape;
  Buffer values = readValues(input, type, shape);
  if (header.isBigEndian) {
    size_t word = isComplex(type) ? byteSize(type) / 2 : byteSize(type);
    forEachPiece(values.size(), [&](size_t begin, size_t end) {
      for (size_t offset = begin; offset < end; offset += word)
        std::ranges::reverse(values.asMutable<uint8_t>().subspan(offset, word));
    });
  }
  if (!*header.isFortranOrder)
    return Tensor::dense(type, shape, std::move(values));
  std::vector<unsigned> reversed(shape.size());
  std::iota(reversed.rbegin(), reversed.rend(), 0);
  return Tensor::dense(type, std::vector(shape.rbegin(), shape.rend()), std::move(values))
      .transposed(reversed);
}

FormatChoice formatFor(const Tensor &tensor) {
  if (tensor.elementType() == ElementType::BFloat16)
    throw Error(ErrorKind::Type,
                "a .npy file cannot hold bfloat16; use .fz, or convert to float32");
  return formatForStreaming(tensor, /*isRowMajor=*/true);
}

void write(const Sink &sink, const Tensor &tensor, std::string_view) {
  ElementType type = tensor.elementType();
  std::string header = std::string("{'descr': '") + (byteSize(type) == 1 ? '|' : '<') +
                       typeCode(type) +
                       "', 'fortran_order': False, 'shape': " + shapeString(tensor.shape()) + ", }";
  constexpr size_t alignment = 64, preambleSize = magic.size() + 4;
  header.append(alignment - 1 - (preambleSize + header.size()) % alignment, ' ') += '\n';
  std::string preamble(magic);
  preamble += {1, 0, static_cast<char>(header.size()), static_cast<char>(header.size() >> 8)};
  sink(bytesOf(preamble + header));
  writeElements(sink, tensor);
}

} // namespace

const FileKind npyFile{".npy", recognizes, read, formatFor, write, denseBytes};

} // namespace fillz::io
