// The indices of faces. Each is one of the model's guesses, or a difference from one of its bases.
// The encoder and the decoder run the same model; only the encoder weighs the alternatives.

#include "Obj/Models.h"
#include "Obj/TokenStreams.h"

#include <algorithm>

namespace fillz::codec::obj {
namespace {

constexpr unsigned listSize = 4;
constexpr unsigned historySize = 16;
constexpr unsigned cursorCount = 6;
constexpr unsigned nearClasses = 15;
constexpr unsigned farClasses = 49;
constexpr int nearReach = 127;
constexpr unsigned contextCount = 4;

enum Token : unsigned {
  NextUnused,
  SameStep,
  FirstList,
  SecondList = FirstList + listSize,
  Recent = SecondList + listSize,
  AfterCursor = Recent + historySize,
  guessCount = AfterCursor + cursorCount,
  NearCursor = guessCount,
  FromPreviousCorner = NearCursor + cursorCount * nearClasses,
  FromPreviousFace = FromPreviousCorner + farClasses,
  InRange = FromPreviousFace + farClasses,
  Literal,
};

/// A few indices, the latest first. Each is held plus one, so that zero is an empty place.
class ShortList {
public:
  uint32_t operator[](unsigned place) const { return items[place] - 1; }

  void push(uint32_t index) { items = {index + 1, items[0], items[1], items[2]}; }

  bool remove(uint32_t index) {
    bool found = false;
    for (unsigned place = 0; place < listSize; ++place) {
      found |= items[place] == index + 1;
      uint32_t next = place + 1 < listSize ? items[place + 1] : 0;
      items[place] = found ? next : items[place];
    }
    return found;
  }

private:
  std::array<uint32_t, listSize> items{};
};

class IndexModel {
public:
  IndexModel(Attribute attribute, size_t indexCount, size_t vertexSlots)
      : isPosition(attribute == Position), vertices(vertexSlots),
        steps(std::bit_ceil(std::min<size_t>(indexCount, 1 << 16))),
        used(std::bit_ceil(indexCount)) {}

  /// `position` is the corner's index of a position, where this model is of another attribute.
  void startCorner(size_t place, size_t faceSize, uint32_t position) {
    corner = place;
    cornerCount = faceSize;
    positionStep = position - cornerPosition;
    cornerPosition = position;
  }

  unsigned context() const {
    if (isPosition)
      return std::min<size_t>(corner, contextCount - 1);
    return 2 * (vertex(cornerPosition).first[0] != UINT32_MAX) + (corner != 0);
  }

  uint32_t guess(unsigned token) const {
    if (token == NextUnused)
      return nextUnused;
    if (token == SameStep)
      return recent(0) + steps[stepSlot()];
    if (token < SecondList)
      return vertex(isPosition ? recent(0) : cornerPosition).first[token - FirstList];
    if (token < Recent && isPosition)
      return vertex(faceStart).second[token - SecondList];
    if (token < Recent)
      return followPosition(token - SecondList);
    if (token < AfterCursor)
      return recent(token - Recent);
    return unusedAfter(cursors[token - AfterCursor]);
  }

  uint32_t cursor(unsigned which) const { return cursors[which]; }
  uint32_t previousCorner() const { return recent(0); }
  uint32_t previousFace() const { return recent(cornerCount - 1); }
  unsigned rangeBits() const { return std::bit_width(nextUnused); }

  void update(uint32_t index) {
    uint32_t step = index - recent(0);
    steps[stepSlot()] = step;
    stepHash = (stepHash << 8) ^ ((step * 0x9E3779B1) >> 8);
    if (!isPosition) {
      ShortList &seen = vertex(cornerPosition).first;
      seen.remove(index);
      seen.push(index);
    } else if (corner == 0) {
      faceStart = index;
    } else {
      addEdge(recent(0), index);
      if (corner + 1 == cornerCount)
        addEdge(index, faceStart);
    }
    history[++latest % historySize] = index;
    nextUnused = std::max(nextUnused, index + 1);
    used[index & (used.size() - 1)] = true;
    moveCursor(index);
  }

private:
  /// For positions, the edges that wait for the face on their other side: where those into the
  /// vertex start, and where those out of it end. Otherwise the indices seen with the vertex.
  struct Vertex {
    ShortList first, second;
  };

  Vertex &vertex(uint32_t index) { return vertices[index & (vertices.size() - 1)]; }
  const Vertex &vertex(uint32_t index) const { return vertices[index & (vertices.size() - 1)]; }
  uint32_t recent(size_t back) const { return history[(latest - back) % historySize]; }
  size_t stepSlot() const { return ((stepHash * 0x9E3779B1) >> 16) & (steps.size() - 1); }

  uint32_t followPosition(unsigned how) const {
    return how == 0 ? recent(0) + positionStep : how == 1 ? cornerPosition : nextUnused + how - 1;
  }

  uint32_t unusedAfter(uint32_t index) const {
    uint32_t last = index + 32;
    ++index;
    while (index != last && used[index & (used.size() - 1)])
      ++index;
    return index;
  }

  void addEdge(uint32_t from, uint32_t to) {
    if (vertex(from).first.remove(to)) {
      vertex(to).second.remove(from);
      return;
    }
    vertex(to).first.push(from);
    vertex(from).second.push(to);
  }

  /// The latest cursor within reach moves to `index`, or else the stalest does.
  void moveCursor(uint32_t index) {
    uint32_t carried = index;
    for (uint32_t &cursor : cursors) {
      std::swap(cursor, carried);
      if (index - carried + nearReach <= 2 * nearReach)
        return;
    }
  }

  bool isPosition;
  size_t corner = 0, cornerCount = 0;
  uint32_t cornerPosition = 0, positionStep = 0;
  uint32_t faceStart = 0, nextUnused = 0;
  std::array<uint32_t, historySize> history{};
  size_t latest = 0;
  /// Faces often advance along several stretches of the vertex list at once.
  std::array<uint32_t, cursorCount> cursors{};
  std::vector<Vertex> vertices;
  /// The step between indices that last followed the same four steps.
  std::vector<uint32_t> steps;
  uint32_t stepHash = 0;
  std::vector<uint8_t> used;
};

/// The cheapest of the ways offered to write an index.
class Choice {
public:
  explicit Choice(TokenWriter &tokens) : tokens(tokens) {}

  void offer(unsigned token, uint64_t bits = 0, unsigned bitCount = 0) {
    float cost = tokens.cost(token) + static_cast<float>(bitCount);
    if (cost < best.cost)
      best = {cost, token, bits, bitCount};
  }

  void offerDifference(unsigned firstToken, unsigned classCount, uint32_t step) {
    Difference difference(static_cast<int32_t>(step));
    if (difference.sizeClass < classCount)
      offer(firstToken + difference.sizeClass, difference.bits, difference.bitCount);
  }

  void write(BitWriter &bits) {
    tokens.put(best.token);
    bits.put(best.bits, best.bitCount);
  }

private:
  TokenWriter &tokens;
  struct {
    float cost;
    unsigned token;
    uint64_t bits;
    unsigned bitCount;
  } best = {1000, 0, 0, 0};
};

void writeIndex(uint32_t index, const IndexModel &model, TokenWriter &tokens, BitWriter &bits) {
  Choice choice(tokens);
#pragma GCC unroll 32
  for (unsigned token = 0; token < guessCount; ++token)
    if (model.guess(token) == index)
      choice.offer(token);
  for (unsigned cursor = 0; cursor < cursorCount; ++cursor)
    choice.offerDifference(NearCursor + cursor * nearClasses, nearClasses,
                           index - model.cursor(cursor));
  choice.offerDifference(FromPreviousCorner, farClasses, index - model.previousCorner());
  choice.offerDifference(FromPreviousFace, farClasses, index - model.previousFace());
  if (uint64_t{index} >> model.rangeBits() == 0)
    choice.offer(InRange, index, model.rangeBits());
  choice.offer(Literal, index, 32);
  choice.write(bits);
}

uint32_t readIndex(const IndexModel &model, unsigned token, BitReader &bits) {
  if (token < guessCount)
    return model.guess(token);
  if (token < FromPreviousCorner)
    return model.cursor((token - NearCursor) / nearClasses) +
           Difference::read((token - NearCursor) % nearClasses, bits);
  if (token < FromPreviousFace)
    return model.previousCorner() + Difference::read(token - FromPreviousCorner, bits);
  if (token < InRange)
    return model.previousFace() + Difference::read(token - FromPreviousFace, bits);
  if (token > Literal)
    throwCorrupt("obj", "an index has an unknown token");
  return bits.get(token == InRange ? model.rangeBits() : 32);
}

/// Runs the model over the corners that have `attribute`. `code(model, i)` gives the i-th index.
template <typename Coder>
void codeCorners(const Document &document, Attribute attribute, Coder code) {
  const std::vector<uint32_t> &positions = document.indices[Position];
  size_t vertexSlots = std::bit_ceil(std::min<size_t>(positions.size() / 2, 1 << 20));
  IndexModel model(attribute, document.indices[attribute].size(), vertexSlots);
  size_t next = 0, firstPosition = 0;
  Pacer pacer;
  for (uint32_t pattern : document.faces) {
    const LineShape &shape = document.patterns[pattern].shape;
    if (shape.has[attribute])
      for (size_t corner = 0; corner < shape.cornerCount; ++corner, pacer.step()) {
        model.startCorner(corner, shape.cornerCount, positions[firstPosition + corner]);
        model.update(code(model, next++));
      }
    firstPosition += shape.cornerCount;
  }
}

} // namespace

void encodeIndices(const Document &document, Attribute attribute, Bytes &output) {
  const std::vector<uint32_t> &indices = document.indices[attribute];
  if (indices.empty())
    return;
  if (attribute != Position) {
    bool sameAsPositions = indices == document.indices[Position];
    output.push_back(sameAsPositions);
    if (sameAsPositions)
      return;
  }
  std::array<TokenWriter, contextCount> tokens;
  BitWriter bits;
  codeCorners(document, attribute, [&](const IndexModel &model, size_t i) {
    writeIndex(indices[i], model, tokens[model.context()], bits);
    return indices[i];
  });
  for (const TokenWriter &stream : tokens)
    stream.pack(output);
  bits.pack(output);
}

void decodeIndices(ByteReader &reader, Attribute attribute, Document &document) {
  size_t count = 0;
  forEachFace(document, attribute, [&](size_t, size_t corners) { count += corners; });
  if (count == 0)
    return;
  std::vector<uint32_t> &indices = document.indices[attribute];
  if (attribute != Position && reader.byte() != 0) {
    if (count != document.indices[Position].size())
      throwCorrupt("obj", "indices are shared by faces that lack them");
    indices = document.indices[Position];
    return;
  }
  std::array<TokenReader, contextCount> tokens;
  BitReader bits;
  for (TokenReader &stream : tokens)
    stream.unpack(reader, count);
  bits.unpack(reader);
  indices.resize(count);
  codeCorners(document, attribute, [&](const IndexModel &model, size_t i) {
    return indices[i] = readIndex(model, tokens[model.context()].get(), bits);
  });
}

} // namespace fillz::codec::obj
