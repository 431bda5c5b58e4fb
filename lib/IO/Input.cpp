#include "Input.h"

#include "Fillz/Support/Interruption.h"

#include <cstring>

namespace fillz::io {

/// The least that is asked of a source, and the most, which bounds the time between two checks.
constexpr size_t smallestFetch = 1 << 16, largestFetch = 1 << 22;

size_t Input::fetch(std::span<uint8_t> into) {
  checkInterruption();
  size_t count = source(into.first(std::min(into.size(), largestFetch)));
  hasEnded = count == 0;
  if (unfetched)
    *unfetched -= std::min<uint64_t>(count, *unfetched);
  return count;
}

void Input::fetchAhead(size_t count) {
  size_t size = ahead.size();
  if (size != 0)
    std::memmove(storage.data(), ahead.data(), size);
  storage.resize(size);
  storage.resize(std::max(count, smallestFetch));
  ahead = {storage.data(), size};
  while (ahead.size() < count && !hasEnded)
    ahead = {storage.data(), ahead.size() + fetch(std::span(storage).subspan(ahead.size()))};
}

size_t Input::read(std::span<uint8_t> into) {
  if (into.size() < smallestFetch)
    peek(into.size());
  size_t filled = std::min(into.size(), ahead.size());
  std::copy_n(ahead.data(), filled, into.data());
  skip(filled);
  while (filled < into.size() && !hasEnded)
    filled += fetch(into.subspan(filled));
  return filled;
}

} // namespace fillz::io
