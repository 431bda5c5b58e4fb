// Kernels trust their buffers, so this has each level check every rule of docs/formats.md.

#include "Storage.h"

namespace fillz {

using std::to_string;

[[noreturn]] static void refuse(const std::string &message) {
  throw Error(ErrorKind::Value, "malformed tensor: " + message);
}

void validate(const Format &format, Shape shape, std::span<const Buffer> buffers,
              size_t valueBytes) {
  if (shape.size() != format.rank())
    refuse("the format '" + format.str() + "' does not suit the shape " + shapeString(shape));
  for (int64_t extent : shape)
    if (extent < 0)
      refuse("the extent " + to_string(extent) + " is negative");
  if (buffers.size() != format.bufferCount())
    refuse("the format '" + format.str() + "' has " + to_string(format.bufferCount()) +
           " buffers, not " + to_string(buffers.size()));

  uint64_t count = 1;
  std::vector<bool> tied;
  for (unsigned number = 0; number < format.rank(); ++number) {
    UncheckedLevel level{StoredLevel::of(format, number, shape, buffers), number, count, tied};
    if (!format.holds(number, level.extent))
      level.fail("the extent " + to_string(level.extent) + " does not fit " +
                 to_string(format.crdWidth()) + " bits");
    count = level.format.storage->validate(level);
  }
  size_t bytes = buffers[format.valuesIndex()].size();
  if (bytes % valueBytes != 0 || bytes / valueBytes != count)
    refuse("there must be " + to_string(count) + " values of " + to_string(valueBytes) +
           " bytes, but there are " + to_string(bytes) + " bytes");
  if (format.hasFill() && (buffers.back().empty() || buffers.back().size() % valueBytes != 0))
    refuse("the fill must be one or more whole values");
}

} // namespace fillz
