#include "Fillz/IO/TensorFile.h"

#include "Fillz/IO/AtomicFile.h"
#include "Fillz/Support/Interruption.h"
#include "Formats.h"
#include "Gzip.h"

#include <cerrno>
#include <cstdio>

#include <sys/stat.h>

namespace fillz::io {
namespace {

constexpr std::array kinds{&fzFile, &pngFile, &npyFile, &matrixMarketFile, &frosttFile};
constexpr std::string_view knownExtensions = ".fz, .png, .npy, .mtx or .tns";

/// Runs `action`, and puts the file's name before its errors.
template <typename Action>
auto aboutFile(const std::string &name, Action action) {
  try {
    return action();
  } catch (const SystemError &) {
    throw;
  } catch (const Error &error) {
    throw Error(error.kind(), name + ": " + error.what());
  } catch (const std::bad_alloc &) {
    throw Error(ErrorKind::Memory, name + ": out of memory");
  }
}

void checkPath(const std::string &path) {
  if (path.find('\0') != path.npos)
    refuse("the path " + quote(path) + " holds a null byte");
}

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

Buffer uncompressed(const Buffer &content) {
  return isGzip(content.as<uint8_t>()) ? gunzip(content.as<uint8_t>()) : content;
}

Tensor readTensor(const Buffer &content, const std::string &name) {
  if (content.empty())
    refuse("the file is empty");
  for (const FileKind *kind : kinds)
    if (kind->recognizes && kind->recognizes(content.as<uint8_t>()))
      return kind->read(content);
  const FileKind *kind = kindByName(name);
  if (!kind)
    refuse("neither its content nor its name is that of a " + std::string(knownExtensions) +
           " file");
  return kind->read(content);
}

Buffer readBytes(const std::string &path) {
  auto fail = [&] {
    int code = errno;
    throw SystemError(code, "cannot read '" + path + "'");
  };
  std::unique_ptr<FILE, int (*)(FILE *)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
  struct stat status{};
  if (!file || fstat(fileno(file.get()), &status) != 0)
    fail();
  // One byte more finds the end without growing. A pipe has no size.
  Buffer content = Buffer::allocate(S_ISREG(status.st_mode) ? status.st_size + 1 : 1 << 16);
  size_t size = 0;
  while (!std::feof(file.get())) {
    if (size == content.size())
      content.resize(2 * size);
    std::clearerr(file.get());
    size += std::fread(content.mutableData() + size, 1, content.size() - size, file.get());
    if (std::ferror(file.get()) && errno != EINTR)
      fail();
  }
  content.resize(size);
  return content;
}

void replaceFile(const std::string &path, const std::function<void(const Sink &)> &produce) {
  AtomicFile file(path);
  Sink sink = [&](ByteView bytes) {
    checkInterruption();
    file.write(bytes);
  };
  if (lowerCase(path).ends_with(".gz"))
    gzip(sink, produce);
  else
    produce(sink);
  file.commit();
}

} // namespace

Buffer readFile(const std::string &path) {
  checkPath(path);
  return aboutFile(path, [&] { return uncompressed(readBytes(path)); });
}

void writeFile(const std::string &path, std::span<const uint8_t> content) {
  checkPath(path);
  replaceFile(path, [&](const Sink &sink) { sink(content); });
}

Tensor load(const std::string &path) {
  Buffer content = readFile(path);
  return aboutFile(path, [&] { return readTensor(content, path); });
}

Tensor parse(std::span<const uint8_t> content, const std::string &name) {
  return aboutFile(name, [&] {
    return readTensor(uncompressed(Buffer::borrow(content.data(), content.size())), name);
  });
}

FormatChoice formatForSaving(const std::string &path, const Tensor &tensor) {
  checkPath(path);
  return aboutFile(path, [&] { return kindToSave(path).formatFor(tensor); });
}

void save(const std::string &path, const Tensor &tensor, std::string_view codec) {
  FormatChoice needed = formatForSaving(path, tensor);
  aboutFile(path, [&] {
    const FileKind &kind = kindToSave(path);
    if (needed.format != tensor.format() || !needed.fill.hasSameBytes(tensor.fill()))
      refuse("convert the tensor to the format '" + needed.format.str() + "'" +
             (needed.format.hasFill() ? " with a fill of zero" : "") + " first");
    if (&kind != &fzFile && codec != "auto")
      refuse("only a .fz file takes a codec");
    replaceFile(path, [&](const Sink &sink) { kind.write(sink, tensor, codec); });
  });
}

std::vector<uint8_t> serialize(const Tensor &tensor, std::string_view codec) {
  std::vector<uint8_t> content;
  fzFile.write([&](ByteView bytes) { content.insert(content.end(), bytes.begin(), bytes.end()); },
               tensor, codec);
  return content;
}

} // namespace fillz::io
