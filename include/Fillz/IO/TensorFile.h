#ifndef FILLZ_IO_TENSORFILE_H
#define FILLZ_IO_TENSORFILE_H

// Tensors in files: .fz, .png, .npy, .mtx and .tns, each also as .gz. See docs/files.md. A damaged
// file is a `Value` error that names it, with the line if it is text; the system's are `OS` errors.

#include "Fillz/IO/Warnings.h"
#include "Fillz/Runtime/Tensor.h"

#include <string>

namespace fillz::io {

/// Knows the kind of file by its first bytes, or else by its name. PNG, .npy and MatrixMarket
/// arrays load dense, other MatrixMarket files as CSR (COO if nearly all of very many rows are
/// empty), .tns as COO, and .fz as it was saved.
Tensor load(const std::string &path, Warnings *warnings = nullptr);

/// The same for a file's content. `name` stands for the path.
Tensor parse(std::span<const uint8_t> content, const std::string &name,
             Warnings *warnings = nullptr);

/// What a tensor must be converted to before `save` takes it. Throws if a file of that name cannot
/// hold the tensor in any format.
FormatChoice formatForSaving(const std::string &path, const Tensor &tensor);

/// Chooses the kind of file by its name, and replaces an existing file only once the new one is
/// whole. `codec` is for .fz files.
void save(const std::string &path, const Tensor &tensor, std::string_view codec = "auto");

/// The content of a .fz file of version 1, which has no slabs and no index. `parse` reads it.
std::vector<uint8_t> serialize(const Tensor &tensor, std::string_view codec = "auto");

/// A whole file, decompressed if it is gzipped. More than `limit` bytes are an error.
Buffer readFile(const std::string &path, size_t limit = SIZE_MAX);

/// Replaces a file atomically, gzipped if the name ends in .gz.
void writeFile(const std::string &path, std::span<const uint8_t> content);

} // namespace fillz::io

#endif // FILLZ_IO_TENSORFILE_H
