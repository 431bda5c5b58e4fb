#include "BedGraph.h"

#include "Files.h"
#include "Fillz/Runtime/Sort.h"
#include "Segments.h"
#include "TextWriter.h"

#include <cmath>

namespace fillz::io {
namespace {

std::string placeOf(const Intervals &intervals, size_t k) {
  return intervals.lines.empty() ? "record " + std::to_string(k + 1)
                                 : "line " + std::to_string(intervals.lines[k]);
}

[[noreturn]] void refuseOverlap(const Intervals &intervals, size_t earlier, size_t later) {
  auto range = [&](size_t k) {
    return std::to_string(intervals.starts[k]) + "-" + std::to_string(intervals.ends[k]);
  };
  refuse(placeOf(intervals, later) + ": " + intervals.chromosome + " " + range(later) +
         " overlaps " + range(earlier) + " of " + placeOf(intervals, earlier));
}

Tensor buildTrack(const Intervals &intervals, int64_t length, double fill) {
  size_t count = intervals.starts.size();
  bool isSorted = std::ranges::is_sorted(intervals.starts);
  Buffer order = Buffer::allocate(isSorted ? 0 : count, sizeof(int64_t));
  if (!isSorted)
    sortRows(intervals.starts.data(), count, 1, order.asMutable<int64_t>().data());

  Format format = Format::runs({&length, 1});
  size_t posBytes = format.posWidth() / 8, crdBytes = format.crdWidth() / 8, runs = 0;
  Buffer ends = Buffer::allocate(2 * count + 1, crdBytes);
  Buffer values = Buffer::allocate(2 * count + 1, sizeof(double));
  int64_t covered = 0;
  auto extendTo = [&](int64_t end, double value) {
    if (end == covered)
      return;
    auto bits = std::bit_cast<uint64_t>(value);
    if (runs == 0 || values.as<uint64_t>()[runs - 1] != bits)
      values.asMutable<uint64_t>()[runs++] = bits;
    ends.setEntry(runs - 1, crdBytes, covered = end);
  };
  Pacer pacer;
  size_t previous = 0;
  for (size_t rank = 0; rank < count; ++rank) {
    size_t k = isSorted ? rank : order.as<int64_t>()[rank];
    pacer.step();
    if (intervals.ends[k] > length)
      refuse(placeOf(intervals, k) + ": the end " + std::to_string(intervals.ends[k]) +
             " lies past the " + std::to_string(length) + " bases of " + intervals.chromosome);
    if (intervals.starts[k] == intervals.ends[k])
      continue;
    if (intervals.starts[k] < covered)
      refuseOverlap(intervals, std::min(previous, k), std::max(previous, k));
    extendTo(intervals.starts[k], fill);
    extendTo(intervals.ends[k], intervals.values[k]);
    previous = k;
  }
  extendTo(length, fill);

  ends.resize(runs, crdBytes);
  values.resize(runs, sizeof(double));
  Buffer pos = Buffer::allocate(2, posBytes);
  pos.setEntry(0, posBytes, 0);
  pos.setEntry(1, posBytes, runs);
  return Tensor::assemble(ElementType::Float64, format, {&length, 1}, {pos, ends, values});
}

/// A float gets the fewest digits that tell it apart, and an exponent only where Python writes one.
template <typename T>
void putValue(TextWriter &writer, T value) {
  if constexpr (requires { value.toFloat(); }) {
    putValue<double>(writer, value.toFloat());
  } else if constexpr (std::is_integral_v<T>) {
    writer.putNumber(+value, '\n');
  } else if constexpr (std::is_floating_point_v<T>) {
    T size = std::abs(value);
    bool isFixed = size == 0 || (size >= static_cast<T>(1e-4) && size < static_cast<T>(1e16));
    writer.putNumber(std::isnan(value) ? size : value, '\n',
                     isFixed ? std::chars_format::fixed : std::chars_format::scientific);
  }
}

template <typename T>
void writeTrack(TextWriter &writer, const std::string &name, const Tensor &track) {
  std::span<const T> values = track.values().as<T>();
  auto bitsOf = [&](size_t run) { return std::as_bytes(values.subspan(run, 1)); };
  uint64_t start = 0, end = 0;
  Pacer pacer;
  levelsOf(track).front().forEachEntry(
      Positions::at(0), [&](uint64_t run, uint64_t, uint64_t length) {
        pacer.step();
        end += length;
        if (run + 1 < values.size() && std::ranges::equal(bitsOf(run), bitsOf(run + 1)))
          return;
        writer.put(name);
        writer.put("\t");
        writer.putNumber(std::exchange(start, end), '\t');
        writer.putNumber(end, '\t');
        putValue(writer, values[run]);
      });
}

} // namespace

Tensor toTrack(const Intervals &intervals, const std::string &name, int64_t length, double fill) {
  Tensor track;
  aboutFile(name, [&] { track = buildTrack(intervals, length, fill); });
  return track;
}

void saveBedGraph(const std::string &path, std::span<const std::pair<std::string, Tensor>> tracks) {
  for (const auto &[name, track] : tracks) {
    if (isComplex(track.elementType()))
      throw Error(ErrorKind::Type, "a bedGraph cannot hold complex numbers");
    if (track.rank() != 1 || !track.format().isRowsOfRuns())
      refuse("a track is a run-length vector, not " + track.format().str() + " of the shape " +
             shapeString(track.shape()));
  }
  replaceFile(path, [&](const Sink &sink) {
    TextWriter writer(sink);
    for (const auto &[name, track] : tracks)
      visitElementType(track.elementType(),
                       [&]<typename T>(T) { writeTrack<T>(writer, name, track); });
    writer.flush();
  });
}

} // namespace fillz::io
