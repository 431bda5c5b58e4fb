#ifndef FILLZ_LIB_CODEC_PIPELINE_H
#define FILLZ_LIB_CODEC_PIPELINE_H

#include <cstddef>
#include <functional>
#include <vector>

namespace fillz::codec {

/// The threads worth starting when `requested` are asked for (0: all) and `tasks` can use them.
unsigned usableThreads(unsigned requested, size_t tasks = ~size_t{0});

namespace detail {
void runSlots(unsigned threads, size_t slots, bool mayStall,
              const std::function<bool(size_t)> &read, const std::function<void(size_t)> &work,
              const std::function<void(size_t)> &write);
} // namespace detail

/// Calls `read` until it returns false, `work` on each item in parallel, and `write` on each item
/// in the order it was read. A fixed set of items goes round, which bounds memory and lets them
/// keep their buffers. If a stage throws, all earlier items are written first, so neither the
/// output nor the error depends on timing. Where `work` only starts something on a device, `depth`
/// says how many items one thread keeps between `work` and `write`. Unless `mayStall` is false, a
/// stage may block or take long, and an interruption is still heard at once; that costs the start
/// of a thread.
template <typename Item, typename Read, typename Work, typename Write>
void runPipeline(unsigned threads, Read read, Work work, Write write, unsigned depth = 1,
                 bool mayStall = true) {
  threads = usableThreads(threads);
  std::vector<Item> items(threads == 1 ? depth : 2 * threads);
  detail::runSlots(
      threads, items.size(), mayStall, [&](size_t slot) { return read(items[slot]); },
      [&](size_t slot) { work(items[slot]); }, [&](size_t slot) { write(items[slot]); });
}

} // namespace fillz::codec

#endif // FILLZ_LIB_CODEC_PIPELINE_H
