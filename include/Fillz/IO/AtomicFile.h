#ifndef FILLZ_IO_ATOMICFILE_H
#define FILLZ_IO_ATOMICFILE_H

#include <cstdint>
#include <optional>
#include <span>
#include <string>

namespace fillz::io {

/// A file that appears under its name, whole, at `commit` or not at all. A symbolic link is
/// followed, and a device or pipe is written directly. Failures are `SystemError`s that name it.
class AtomicFile {
public:
  /// Without `mode`, a file that is replaced keeps its permissions and a new one follows the umask.
  explicit AtomicFile(std::string path, std::optional<unsigned> mode = std::nullopt);
  AtomicFile(const AtomicFile &) = delete;
  AtomicFile &operator=(const AtomicFile &) = delete;
  /// Discards what was not committed.
  ~AtomicFile();

  void write(std::span<const uint8_t> bytes);
  int descriptor() const { return file; }

  /// With `durable`, waits until the disk has the content, so that a power cut loses nothing.
  /// An interruption before that moment keeps the old file.
  void commit(bool durable = true);

  /// For a program that writes one file at a time: SIGINT, SIGTERM and SIGHUP still end it, but
  /// first remove the temporary file that some file systems need.
  static void cleanUpOnSignals();

private:
  [[noreturn]] void fail() const;

  std::string path;
  /// Empty for a device or pipe.
  std::string target;
  /// Empty while the file has no name.
  std::string temporary;
  int file = -1;
};

} // namespace fillz::io

#endif // FILLZ_IO_ATOMICFILE_H
