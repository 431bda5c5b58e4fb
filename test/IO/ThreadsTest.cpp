// Files that are large enough for several threads. `make sanitize-threads` looks for races here.

#include "Support.h"

#include "Fillz/IO/SlabFile.h"

#include <thread>

namespace fillz::io::test {
namespace {

using ManySlabs = InFolder;

constexpr int64_t slabCount = 24, rowsPerSlab = 2000, runsPerRow = 40;

/// Rows of runs of length 3, whose values differ from slab to slab.
Tensor slabOfLabels(int64_t slab) {
  std::vector<uint32_t> positions{0}, values;
  std::vector<uint16_t> ends;
  for (int64_t row = 0; row < rowsPerSlab; ++row) {
    for (int64_t run = 0; run < runsPerRow; ++run) {
      ends.push_back(3 * (run + 1));
      values.push_back(slab + run * (row + 1));
    }
    positions.push_back(ends.size());
  }
  std::vector<int64_t> shape{rowsPerSlab, 3 * runsPerRow};
  return Tensor::assemble(ElementType::UInt32, Format::runs(shape), shape,
                          {bufferOf(positions), bufferOf(ends), bufferOf(values)});
}

TEST_F(ManySlabs, AreWrittenAndReadByThreadsAtOnce) {
  std::vector<int64_t> shape{slabCount * rowsPerSlab, 3 * runsPerRow};
  for (const char *codec : {"labels", "lz"}) {
    int64_t written = 0;
    auto next = [&] { return written < slabCount ? slabOfLabels(written++) : Tensor(); };
    saveSlabs(path("a.fz"), shape, next, codec);
    Tensor whole = load(path("a.fz"));
    save(path("b.fz"), whole, codec);

    SlabFile file(path("b.fz"));
    size_t count = file.bounds().size() - 1;
    ASSERT_GT(count, 2u);
    auto readFrom = [&](size_t first) {
      Tensor rest = file.read(first, count);
      for (int64_t row = 0; row < rest.shape()[0]; row += 499) {
        int64_t inFile = file.bounds()[first] + row;
        int64_t expected = inFile / rowsPerSlab + 2 * (inFile % rowsPerSlab + 1);
        EXPECT_EQ(rest.at({{row, 7}}).as<uint32_t>(), expected);
        EXPECT_EQ(whole.owned().at({{inFile, 7}}).as<uint32_t>(), expected);
      }
    };
    std::vector<std::jthread> readers;
    for (size_t first : {size_t{0}, count / 2, count - 1})
      readers.emplace_back(readFrom, first);
  }
}

} // namespace
} // namespace fillz::io::test
