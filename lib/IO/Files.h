#ifndef FILLZ_LIB_IO_FILES_H
#define FILLZ_LIB_IO_FILES_H

// What every reader and writer goes through: opening, gzip, and the file's name in messages.

#include "Formats.h"

namespace fillz::io {

/// Runs `action`, and puts the file's name before its errors.
void aboutFile(const std::string &name, const std::function<void()> &action);

/// A file that is open for reading. Failures are `SystemError`s that name it.
class OpenFile {
public:
  explicit OpenFile(const std::string &path);
  OpenFile(const OpenFile &) = delete;
  OpenFile &operator=(const OpenFile &) = delete;
  ~OpenFile();

  size_t read(std::span<uint8_t> into) const;
  /// Only for a file with a size. Any thread may call it.
  size_t readAt(uint64_t offset, std::span<uint8_t> into) const;

  const std::string path;
  /// Absent for a pipe or a device.
  std::optional<uint64_t> size;

private:
  [[noreturn]] void fail() const;

  int descriptor;
};

/// Gets the content, with gzip undone, and a list for its warnings.
using Reader = std::function<void(Input &, Warnings &)>;

/// These add the reader's warnings, with the name before them, to `warnings` unless that is null.
void readFileWith(const std::string &path, Warnings *warnings, const Reader &read);
void readFileWith(const OpenFile &file, Warnings *warnings, const Reader &read);
void readMemoryWith(ByteView content, const std::string &name, Warnings *warnings,
                    const Reader &read);

/// Replaces a file atomically by what `produce` writes, gzipped if the name ends in .gz. Fails at
/// once if the disk has no room for the `leastBytes` that `produce` is known to write.
void replaceFile(const std::string &path, const std::function<void(const Sink &)> &produce,
                 double leastBytes = 0);

void checkPath(const std::string &path);

} // namespace fillz::io

#endif // FILLZ_LIB_IO_FILES_H
