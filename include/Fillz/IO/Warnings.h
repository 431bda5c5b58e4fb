#ifndef FILLZ_IO_WARNINGS_H
#define FILLZ_IO_WARNINGS_H

#include <string>
#include <vector>

namespace fillz::io {

/// Doubts about a file that could be read, but perhaps not as its writer meant. Each names the file
/// and the line.
using Warnings = std::vector<std::string>;

} // namespace fillz::io

#endif // FILLZ_IO_WARNINGS_H
