#include "Fillz/IO/TensorFile.h"

#include "Files.h"
#include "Fz.h"

namespace fillz::io {
namespace {

constexpr std::array kinds{&fzFile, &pngFile, &npyFile, &matrixMarketFile, &frosttFile};
constexpr std::string_view knownExtensions = ".fz, .png, .npy, .mtx or .tns";

const FileKind *kindByName(const std::string &path) {
  std::string name = lowerCase(path);
  if (name.ends_with(".gz"))
    name.resize(name.size() - 3);
  for (const FileKind *kind : kinds)
    if (name.ends_with(kind->extension))
      return kind;
  return nullptr;
}

const FileKind &kindToSave(const std::string &path) {
  const FileKind *kind = kindByName(path);
  if (!kind)
    refuse("the name must end in " + std::string(knownExtensions) + ", with or without .gz");
  return *kind;
}

const FileKind &kindToLoad(Input &input, const std::string &name) {
  ByteView prefix = input.peek(signatureSize);
  prefix = prefix.first(std::min(prefix.size(), signatureSize));
  if (prefix.empty())
    refuse("the file is empty");
  for (const FileKind *kind : kinds)
    if (kind->recognizes && kind->recognizes(prefix))
      return *kind;
  if (std::string_view other = describeBinary(prefix); !other.empty())
    refuse("expected a " + std::string(knownExtensions) + " file, but it is " + std::string(other));
  const FileKind *kind = kindByName(name);
  if (!kind)
    refuse("neither its content nor its name is that of a " + std::string(knownExtensions) +
           " file");
  return *kind;
}

Reader readInto(Tensor &tensor, const std::string &name) {
  return [&](Input &input, Warnings &warnings) {
    tensor = kindToLoad(input, name).read(input, warnings);
  };
}

} // namespace

Buffer readFile(const std::string &path, size_t limit) {
  Buffer content;
  readFileWith(path, nullptr, [&](Input &input, Warnings &) {
    size_t size = 0;
    for (ByteView piece; !(piece = input.peek(1)).empty(); input.skip(piece.size())) {
      if (piece.size() > limit - size || input.remaining().value_or(0) > limit)
        refuse("the file is larger than the limit of " + std::to_string(limit) + " bytes");
      if (size + piece.size() > content.size())
        content.resize(1, std::min(limit, 2 * size + piece.size()));
      std::memcpy(content.mutableData() + size, piece.data(), piece.size());
      size += piece.size();
    }
    content.resize(size);
  });
  return content;
}

void writeFile(const std::string &path, std::span<const uint8_t> content) {
  replaceFile(path, [&](const Sink &sink) { sink(content); });
}

Tensor load(const std::string &path, Warnings *warnings) {
  Tensor tensor;
  readFileWith(path, warnings, readInto(tensor, path));
  return tensor;
}

Tensor parse(std::span<const uint8_t> content, const std::string &name, Warnings *warnings) {
  Tensor tensor;
  readMemoryWith(content, name, warnings, readInto(tensor, name));
  return tensor;
}

FormatChoice formatForSaving(const std::string &path, const Tensor &tensor) {
  checkPath(path);
  FormatChoice choice;
  aboutFile(path, [&] { choice = kindToSave(path).formatFor(tensor); });
  return choice;
}

void save(const std::string &path, const Tensor &tensor, std::string_view codec) {
  FormatChoice needed = formatForSaving(path, tensor);
  aboutFile(path, [&] {
    const FileKind &kind = kindToSave(path);
    if (needed.format != tensor.format() || !needed.fill.hasSameBytes(tensor.fill()))
      refuse("convert the tensor to the format '" + needed.format.str() + "' first");
    if (&kind != &fzFile && codec != "auto")
      refuse("only a .fz file takes a codec");
    replaceFile(
        path, [&](const Sink &sink) { kind.write(sink, tensor, codec); },
        kind.leastBytes ? kind.leastBytes(tensor) : 0);
  });
}

std::vector<uint8_t> serialize(const Tensor &tensor, std::string_view codec) {
  std::vector<uint8_t> content;
  Sink sink = [&](ByteView bytes) {
    reserveInPieces(content, content.size() + bytes.size());
    forEachPiece(bytes.size(), [&](size_t begin, size_t end) {
      content.insert(content.end(), bytes.begin() + begin, bytes.begin() + end);
    });
  };
  writeWhole(sink, tensor, codec);
  return content;
}

} // namespace fillz::io
