// Puts together the parts of a result that parallel tasks made.

#include "Call.h"
#include "Storage.h"
#include "Widths.h"

#include <algorithm>
#include <cstring>
#include <vector>

namespace fillz {
namespace {

/// Entries that go from a part's buffer to the whole's, with `addend` added to each.
struct Copy {
  const std::byte *from;
  std::byte *to;
  size_t count;
  size_t entryBytes;
  uint64_t addend;

  void run() const {
    if (addend == 0) {
      std::memcpy(to, from, count * entryBytes);
      return;
    }
    withWidth(entryBytes, [&]<typename T>(T) {
      const T *source = reinterpret_cast<const T *>(from);
      std::transform(source, source + count, reinterpret_cast<T *>(to),
                     [offset = static_cast<T>(addend)](T entry) -> T { return entry + offset; });
    });
  }
};

class Joiner {
public:
  Joiner(Context &context, std::span<FillzTensor *> parts, const char *layout)
      : context(context), parts(parts), format(Format::fromLayout(layout, valueBytes)),
        whole(createTemporary(context, format.rank(), format.bufferCount())),
        dropsLast(parts.size(), false) {}

  FillzTensor *join() {
    std::ranges::copy(parts[0]->shape(), whole->shape().begin());
    if (format.hasFill())
      whole->buffers().back() = parts[0]->buffers().back();
    if (format.level(0) == LevelType::Rle)
      planVector();
    else
      for (unsigned level = 0; level < format.rank(); ++level)
        planLevel(level);
    concatenate(format.valuesIndex());

    FillzTask task = [](void *list, int64_t index) { static_cast<Copy *>(list)[index].run(); };
    constexpr int64_t bytesPerNanosecond = 8;
    if (fillz_rt_tasks(&context, copiedBytes / bytesPerNanosecond) > 1)
      runTasks(context, copies.size(), task, copies.data());
    else
      std::ranges::for_each(copies, &Copy::run);
    return whole;
  }

private:
  const Buffer &bufferOf(size_t part, unsigned buffer) const {
    return parts[part]->buffers()[buffer];
  }

  void checkPosition(uint64_t position) const {
    if (!fitsWidth(position, format.posWidth()))
      throw Error(ErrorKind::Overflow,
                  "a result has " + std::to_string(position) +
                      " entries, too many for posWidth = " + std::to_string(format.posWidth()));
  }

  /// Leaves the whole's first `skipped` entries unset, and skips as many of each part. Returns the
  /// whole's number of entries.
  size_t concatenate(unsigned buffer, std::span<const uint64_t> addends = {}, size_t skipped = 0) {
    size_t entryBytes = format.entryBytes(buffer, valueBytes);
    auto taken = [&](size_t part) {
      size_t count = bufferOf(part, buffer).size() / entryBytes;
      return count - std::min(count, skipped + dropsLast[part]);
    };
    size_t total = skipped;
    for (size_t part = 0; part < parts.size(); ++part)
      total += taken(part);
    Buffer &joined = whole->buffers()[buffer] = Buffer::allocate(total, entryBytes);
    std::byte *to = joined.mutableData() + skipped * entryBytes;
    for (size_t part = 0; part < parts.size(); to += taken(part++) * entryBytes)
      copies.push_back({bufferOf(part, buffer).data() + skipped * entryBytes, to, taken(part),
                        entryBytes, addends.empty() ? 0 : addends[part]});
    copiedBytes += joined.size();
    return total;
  }

  /// The running sum of a size over the parts, from 0 to the total.
  template <typename Size>
  std::vector<uint64_t> offsets(unsigned buffer, Size size) const {
    std::vector<uint64_t> sums{0};
    for (size_t part = 0; part < parts.size(); ++part)
      sums.push_back(sums.back() + size(bufferOf(part, buffer)));
    checkPosition(sums.back());
    return sums;
  }

  void planLevel(unsigned level) {
    LevelType type = format.level(level);
    if (type == LevelType::Dense)
      return;
    auto index = [&](BufferKind kind) { return format.bufferIndex(level, kind); };
    concatenate(index(BufferKind::Crd));
    if (isSingleton(type))
      return;
    auto entries = [&](const Buffer &crd) { return crd.size() / (format.crdWidth() / 8); };
    concatenate(index(BufferKind::Pos), offsets(index(BufferKind::Crd), entries), 1);
    whole->buffers()[index(BufferKind::Pos)].setEntry(0, format.posWidth() / 8, 0);
  }

  void planVector() {
    const std::byte *nextValue = nullptr;
    for (size_t part = parts.size(); part-- > 0;) {
      const Buffer &values = bufferOf(part, format.valuesIndex());
      if (values.empty())
        continue;
      const std::byte *last = values.data() + values.size() - valueBytes;
      dropsLast[part] = nextValue && std::memcmp(last, nextValue, valueBytes) == 0;
      nextValue = values.data();
    }
    size_t runs = concatenate(format.bufferIndex(0, BufferKind::Crd));
    checkPosition(runs);
    size_t posBytes = format.posWidth() / 8;
    Buffer &pos = whole->buffers()[0] = Buffer::allocate(2, posBytes);
    pos.setEntry(0, posBytes, 0);
    pos.setEntry(1, posBytes, runs);
  }

  Context &context;
  std::span<FillzTensor *> parts;
  size_t valueBytes = 0;
  Format format;
  FillzTensor *whole;
  /// Whether a part's last run goes on in the next.
  std::vector<bool> dropsLast;
  std::vector<Copy> copies;
  size_t copiedBytes = 0;
};

} // namespace
} // namespace fillz

FillzTensor *fillz_rt_join(FillzContext *context, FillzTensor **parts, int64_t count,
                           const char *layout) {
  if (count == 1)
    return parts[0];
  std::span<FillzTensor *> list(parts, count);
  FillzTensor *whole =
      fillz::forKernel(context, [&] { return fillz::Joiner(*context, list, layout).join(); });
  fillz_rt_poll(context);
  for (FillzTensor *part : list)
    fillz_rt_release(context, part);
  return whole;
}
