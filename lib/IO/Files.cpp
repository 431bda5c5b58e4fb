#include "Files.h"

#include "Fillz/IO/AtomicFile.h"
#include "Gzip.h"

#include <cerrno>

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

namespace fillz::io {
namespace {

void readWith(Input stored, const std::string &name, Warnings *warnings, const Reader &read) {
  Warnings found;
  aboutFile(name, [&] {
    std::optional<Input> inflated;
    if (isGzip(stored.peek(2)))
      inflated.emplace(gunzip(stored));
    Input &input = inflated ? *inflated : stored;
    read(input, found);
    // A reader may stop early, but gzip's checksum comes last, and a pipe's writer must finish.
    while (!input.remaining() && !input.peek(1).empty())
      input.skip(input.peek(1).size());
  });
  if (warnings)
    for (std::string &warning : found)
      warnings->push_back(std::move(warning.insert(0, name + ": ")));
}

/// A small compressed tensor can stand for terabytes, which should not fill the disk first.
void checkRoom(const AtomicFile &file, const std::string &path, double bytes) {
  constexpr double harmless = 1 << 30;
  struct stat status{};
  struct statvfs disk{};
  if (bytes > harmless && fstat(file.descriptor(), &status) == 0 && S_ISREG(status.st_mode) &&
      fstatvfs(file.descriptor(), &disk) == 0 && disk.f_blocks != 0 &&
      bytes > static_cast<double>(disk.f_bfree) * static_cast<double>(disk.f_frsize))
    throw SystemError(
        ENOSPC, "cannot write '" + path + "', which would take at least " +
                    std::to_string(static_cast<uint64_t>(std::min(bytes / 1e9, 1e18))) + " GB");
}

} // namespace

OpenFile::OpenFile(const std::string &path) : path(path) {
  checkPath(path);
  // A pipe must not block, or no interruption would be heard while its writer is silent.
  descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (descriptor < 0)
    fail();
  struct stat status{};
  // The files of /proc claim to be empty.
  if (fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) && status.st_size > 0)
    size = status.st_size;
}

OpenFile::~OpenFile() { close(descriptor); }

size_t OpenFile::read(std::span<uint8_t> into) const {
  for (;; checkInterruption()) {
    pollfd content{.fd = descriptor, .events = POLLIN};
    int ready = size ? 1 : poll(&content, 1, /*timeout=*/20);
    if (ready == 0)
      continue;
    ssize_t count = ready < 0 ? -1 : ::read(descriptor, into.data(), into.size());
    if (count >= 0)
      return count;
    if (errno != EINTR && errno != EAGAIN)
      fail();
  }
}

size_t OpenFile::readAt(uint64_t offset, std::span<uint8_t> into) const {
  for (;; checkInterruption()) {
    if (ssize_t count = pread(descriptor, into.data(), into.size(), offset); count >= 0)
      return count;
    if (errno != EINTR)
      fail();
  }
}

void OpenFile::fail() const {
  int code = errno;
  throw SystemError(code, "cannot read '" + path + "'");
}

void aboutFile(const std::string &name, const std::function<void()> &action) {
  try {
    action();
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

void readFileWith(const std::string &path, Warnings *warnings, const Reader &read) {
  readFileWith(OpenFile(path), warnings, read);
}

void readFileWith(const OpenFile &file, Warnings *warnings, const Reader &read) {
  Source source = [&](std::span<uint8_t> into) { return file.read(into); };
  readWith(Input(source, file.size), file.path, warnings, read);
}

void readMemoryWith(ByteView content, const std::string &name, Warnings *warnings,
                    const Reader &read) {
  readWith(Input(content), name, warnings, read);
}

void replaceFile(const std::string &path, const std::function<void(const Sink &)> &produce,
                 double leastBytes) {
  checkPath(path);
  bool isGzipped = lowerCase(path).ends_with(".gz");
  AtomicFile file(path);
  checkRoom(file, path, isGzipped ? leastBytes / maxDeflateRatio : leastBytes);
  Sink sink = [&](ByteView bytes) {
    checkInterruption();
    file.write(bytes);
  };
  if (isGzipped)
    gzip(sink, produce);
  else
    produce(sink);
  file.commit();
}

} // namespace fillz::io
