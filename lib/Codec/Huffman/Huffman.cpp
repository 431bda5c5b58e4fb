// Blocks of canonical Huffman codes. Byte i of a block goes to bit stream i mod 8, so the decoder
// has eight chains of table look-ups that do not wait for each other.

#include "Huffman/CanonicalCode.h"
#include "Isa.h"

#include <algorithm>

namespace fillz::codec {
namespace {

using namespace huffman;

constexpr size_t blockSize = 32768;
constexpr size_t laneCount = 8;
constexpr size_t minInterleavedSize = 1024;
constexpr size_t codesPerLoad = 5;

enum BlockKind : uint8_t { Stored, Constant, Coded };

size_t lanesFor(size_t size) { return size < minInterleavedSize ? 1 : laneCount; }

Histogram countBytes(ByteView block) {
  // Several tables, so that a run of one value does not queue on one counter.
  std::array<Histogram, 4> partial{};
  size_t i = 0;
  for (; i + 4 <= block.size(); i += 4)
    for (size_t k = 0; k < 4; ++k)
      ++partial[k][block[i + k]];
  for (; i < block.size(); ++i)
    ++partial[0][block[i]];
  for (unsigned value = 0; value < 256; ++value)
    partial[0][value] += partial[1][value] + partial[2][value] + partial[3][value];
  return partial[0];
}

/// Codes every `stride`-th byte from `first` on. May scribble on 8 bytes past the end it returns.
uint8_t *encodeLane(ByteView block, size_t first, size_t stride, const CodeLengths &lengths,
                    const std::array<uint16_t, 256> &codes, uint8_t *out) {
  uint64_t bits = 0;
  unsigned pending = 0;
  auto put = [&](size_t index) {
    uint8_t value = block[index];
    bits = bits << lengths[value] | codes[value];
    pending += lengths[value];
  };
  auto flush = [&] {
    store(out, __builtin_bswap64(bits << (64 - pending)));
    out += pending / 8;
    pending %= 8;
  };
  size_t index = first;
  for (; index + (codesPerLoad - 1) * stride < block.size(); index += codesPerLoad * stride) {
    for (size_t k = 0; k < codesPerLoad; ++k)
      put(index + k * stride);
    flush();
  }
  for (; index < block.size(); index += stride) {
    put(index);
    flush();
  }
  return out + (pending != 0);
}

void encodeBlock(ByteView block, Bytes &scratch, Bytes &output) {
  Histogram counts = countBytes(block);
  if (counts[block[0]] == block.size()) {
    output.push_back(Constant);
    output.push_back(block[0]);
    return;
  }

  size_t start = output.size();
  CodeLengths lengths = chooseLengths(counts);
  std::array<uint16_t, 256> codes = assignCodes(lengths);
  output.push_back(Coded);
  writeLengths(lengths, output);
  // The best code is no worse than 8 bits a byte; each lane adds padding.
  scratch.resize(block.size() + laneCount + sizeof(uint64_t));
  uint8_t *out = scratch.data();
  for (size_t lane = 0, lanes = lanesFor(block.size()); lane < lanes; ++lane) {
    uint8_t *end = encodeLane(block, lane, lanes, lengths, codes, out);
    appendVarint(output, end - out);
    out = end;
  }
  append(output, {scratch.data(), out});

  if (output.size() - start > block.size()) {
    output.resize(start);
    output.push_back(Stored);
    append(output, block);
  }
}

void encodeHuffman(ByteView input, const Options &, Bytes &output) {
  output.clear();
  output.reserve(input.size() + input.size() / blockSize + 512);
  appendVarint(output, input.size());
  Bytes scratch;
  auto encode = [&](size_t begin, size_t end) {
    encodeBlock(input.subspan(begin, end - begin), scratch, output);
  };
  forEachPiece(input.size(), encode, blockSize);
}

/// Indexed by the next 11 bits. An entry is the byte value above the code's length.
using DecodeTable = std::array<uint16_t, size_t{1} << maxCodeLength>;

/// Each lane's next bit, counted from the start of the first lane.
using BitPositions = std::array<size_t, laneCount>;

void fillTable(const CodeLengths &lengths, DecodeTable &table) {
  std::array<uint16_t, 256> codes = assignCodes(lengths);
  for (unsigned value = 0; value < 256; ++value) {
    if (lengths[value] == 0)
      continue;
    unsigned spare = maxCodeLength - lengths[value];
    std::fill_n(&table[codes[value] << spare], 1U << spare, value << 8 | lengths[value]);
  }
}

/// Decodes `rounds` times five bytes from each lane, with no bounds checks.
template <size_t Lanes>
[[gnu::always_inline]] inline void decodeRounds(const DecodeTable &table, const uint8_t *data,
                                                BitPositions &positions, size_t rounds,
                                                uint8_t *out) {
  for (; rounds != 0; --rounds, out += Lanes * codesPerLoad) {
    // The lowest bit is a marker: how far it has moved is how many bits were used.
    uint64_t bits[Lanes];
#pragma GCC unroll 8
    for (size_t lane = 0; lane < Lanes; ++lane) {
      size_t position = positions[lane];
      bits[lane] = __builtin_bswap64(load<uint64_t>(data + position / 8)) << position % 8 | 1;
    }
#pragma GCC unroll 40
    for (size_t i = 0; i < Lanes * codesPerLoad; ++i) {
      uint64_t entry = table[bits[i % Lanes] >> (64 - maxCodeLength)];
      bits[i % Lanes] <<= entry & 63;
      out[i] = entry >> 8;
    }
#pragma GCC unroll 8
    for (size_t lane = 0; lane < Lanes; ++lane)
      positions[lane] += std::countr_zero(bits[lane]);
  }
}

#ifdef __x86_64__
FILLZ_TARGET_AVX2 void decodeLanesBmi2(const DecodeTable &table, const uint8_t *data,
                                       BitPositions &positions, size_t rounds, uint8_t *out) {
  decodeRounds<laneCount>(table, data, positions, rounds, out);
}
#endif

void decodeLanes(const DecodeTable &table, const uint8_t *data, BitPositions &positions,
                 size_t lanes, size_t rounds, uint8_t *out) {
  if (lanes == 1)
    return decodeRounds<1>(table, data, positions, rounds, out);
#ifdef __x86_64__
  if (activeIsa() >= Isa::Avx2)
    return decodeLanesBmi2(table, data, positions, rounds, out);
#endif
  decodeRounds<laneCount>(table, data, positions, rounds, out);
}

/// The 11 bits at `position`, with zeros past the end of `data`.
unsigned peekSafely(ByteView data, size_t position) {
  unsigned window = 0;
  for (size_t i = position / 8; i < position / 8 + 3; ++i)
    window = window << 8 | (i < data.size() ? data[i] : 0);
  return window >> (24 - maxCodeLength - position % 8) & ((1U << maxCodeLength) - 1);
}

void decodeCodedBlock(ByteReader &reader, std::span<uint8_t> block) {
  DecodeTable table;
  fillTable(readLengths(reader), table);

  size_t lanes = lanesFor(block.size());
  std::array<uint64_t, laneCount> sizes{};
  for (size_t lane = 0; lane < lanes; ++lane)
    sizes[lane] = reader.varint();
  ByteView data = reader.rest();
  BitPositions positions{}, ends{};
  for (size_t lane = 0, offset = 0; lane < lanes; ++lane) {
    positions[lane] = 8 * offset;
    ends[lane] = offset += reader.take(sizes[lane]).size();
  }

  // A lane may stray into its neighbour, which the last check catches, but never out of `data`.
  size_t done = 0;
  while (true) {
    size_t furthest = std::ranges::max(positions) / 8;
    size_t readable = furthest < data.size() ? data.size() - furthest : 0;
    size_t rounds =
        std::min(readable / sizeof(uint64_t), (block.size() - done) / (lanes * codesPerLoad));
    if (rounds == 0)
      break;
    decodeLanes(table, data.data(), positions, lanes, rounds, block.data() + done);
    done += rounds * lanes * codesPerLoad;
  }
  for (; done < block.size(); ++done) {
    size_t &position = positions[done & (lanes - 1)];
    unsigned entry = table[peekSafely(data, position)];
    position += entry & 0xFF;
    block[done] = entry >> 8;
  }
  for (size_t lane = 0; lane < lanes; ++lane)
    if ((positions[lane] + 7) / 8 != ends[lane])
      throwCorrupt("huffman", "a bit stream does not end where its size says");
}

void decodeHuffman(ByteView input, size_t limit, Bytes &output) {
  ByteReader reader("huffman", input);
  uint64_t size = reader.varint();
  if (size > limit)
    throwOverLimit(limit);
  // A block takes two bytes at least, which bounds what a false size can allocate.
  if (size / blockSize > reader.rest().size() / 2)
    throwCorrupt("huffman", "it is cut short");
  output.clear();
  output.resize(size);
  for (size_t start = 0; start < size; start += blockSize) {
    checkInterruption();
    std::span<uint8_t> block(output.data() + start, std::min<size_t>(blockSize, size - start));
    switch (reader.byte()) {
    case Stored:
      std::memcpy(block.data(), reader.take(block.size()).data(), block.size());
      break;
    case Constant:
      std::memset(block.data(), reader.byte(), block.size());
      break;
    case Coded:
      decodeCodedBlock(reader, block);
      break;
    default:
      throwCorrupt("huffman", "a block is of an unknown kind");
    }
  }
  reader.expectEnd();
}

} // namespace

const Codec huffmanCodec = {
    .name = "huffman", .id = CodecId::Huffman, .encode = encodeHuffman, .decode = decodeHuffman};

} // namespace fillz::codec
