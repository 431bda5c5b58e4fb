#ifndef FILLZ_LIB_IO_FILES_H
#define FILLZ_LIB_IO_FILES_H

// What every reader and writer goes through: opening, gzip, and the file's name in messages.

#include "Formats.h"

namespace fillz::io {

/// Runs `action`, and puts the file's name before its errors.
void aboutFile(const std::string &name, const std::function<void()> &action);

/// Gets the content, with gzip undone, and a list for its warnings.
using Reader = std::function<void(Input &, Warnings &)>;

/// Both add the reader's warnings, with the name before them, to `warnings` unless that is null.
void readFileWith(const std::string &path, Warnings *warnings, const Reader &read);
void readMemoryWith(ByteView content, const std::string &name, Warnings *warnings,
                    const Reader &read);

/// Replaces a file atomically by what `produce` writes, gzipped if the name ends in .gz. Fails at
/// once if the disk has no room for the `leastBytes` that `produce` is known to write.
void replaceFile(const std::string &path, const std::function<void(const Sink &)> &produce,
                 double leastBytes = 0);

void checkPath(const std::string &path);

} // namespace fillz::io

#endif // FILLZ_LIB_IO_FILES_H
