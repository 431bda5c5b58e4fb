#include "Fillz/IO/SlabFile.h"

#include "Files.h"
#include "Fillz/Runtime/Context.h"
#include "Fz.h"

namespace fillz::io {

struct SlabFile::State {
  explicit State(const std::string &path) : file(path) {}

  Source sourceAt(uint64_t offset) const {
    return [this, offset](std::span<uint8_t> into) mutable {
      size_t count = file.readAt(offset, into);
      offset += count;
      return count;
    };
  }

  bool hasIndex() const {
    std::array<uint8_t, 8> prefix{};
    return file.size && codec::SlabIndex::isIn({prefix.data(), file.readAt(0, prefix)});
  }

  void readIndex() {
    index.emplace([this](uint64_t offset) { return sourceAt(offset); }, *file.size);
    description = Description::parse(index->metadata());
    if (index->places().back().start != static_cast<uint64_t>(description.thickness()))
      refuseThickness(description.shape);
    for (const codec::SlabPlace &place : index->places())
      bounds.push_back(static_cast<int64_t>(place.start));
  }

  void readWhole(Input &input, Warnings &warnings) {
    if (!codec::isContainer(input.peek(signatureSize)))
      refuse("only a .fz file can be opened, and this is none; fillz.load reads the other kinds");
    whole = fzFile.read(input, warnings);
    description = Description::of(whole);
    bounds = {0, description.thickness()};
  }

  OpenFile file;
  Description description;
  std::vector<int64_t> bounds;
  /// A file has one of these two.
  std::optional<codec::SlabIndex> index;
  Tensor whole;
};

SlabFile::SlabFile(const std::string &path) : state(std::make_unique<State>(path)) {
  if (state->hasIndex())
    aboutFile(path, [&] { state->readIndex(); });
  else
    readFileWith(state->file, nullptr, std::bind_front(&State::readWhole, state.get()));
}

SlabFile::~SlabFile() = default;

ElementType SlabFile::elementType() const { return state->description.type; }
const Format &SlabFile::format() const { return state->description.format; }
Shape SlabFile::shape() const { return state->description.shape; }
std::span<const int64_t> SlabFile::bounds() const { return state->bounds; }

std::string SlabFile::checksum() const {
  return state->index ? std::to_string(state->index->places().back().lastChecksum) : "";
}

Tensor SlabFile::read(size_t first, size_t end) const {
  if (first >= end || end >= bounds().size())
    throw Error(ErrorKind::Index, state->file.path + " has no slabs from " + std::to_string(first) +
                                      " to " + std::to_string(end));
  Tensor tensor = state->whole;
  auto readSlabs = [&](const codec::SlabAllocator &allocate) {
    state->index->read(first, end, allocate, defaultThreads());
  };
  if (!tensor)
    aboutFile(state->file.path,
              [&] { tensor = joinSlabs(readSlabs, bounds()[end] - bounds()[first]); });
  return tensor;
}

void saveSlabs(const std::string &path, Shape shape, const std::function<Tensor()> &next,
               std::string_view codec) {
  aboutFile(path, [&] {
    replaceFile(path, [&](const Sink &sink) { writeSlabs(sink, shape, next, codec); });
  });
}

} // namespace fillz::io
