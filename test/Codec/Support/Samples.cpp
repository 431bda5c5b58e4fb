#include "Samples.h"

#include "Fillz/Support/Error.h"

#include <xxhash.h>

#include <cstring>
#include <fstream>
#include <iterator>
#include <random>

namespace fillz::codec::samples {
namespace {

/// Calls `extend` until there are `size` bytes.
template <typename Extend>
Bytes generate(size_t size, unsigned seed, Extend extend) {
  std::mt19937 random(seed);
  Bytes bytes;
  while (bytes.size() < size)
    extend(bytes, random);
  bytes.resize(size);
  return bytes;
}

} // namespace

Bytes noise(size_t size, unsigned seed) {
  return generate(size, seed, [](Bytes &bytes, auto &random) { bytes.push_back(random()); });
}

Bytes text(size_t size, unsigned seed) {
  return generate(size, seed, [](Bytes &bytes, auto &random) {
    size_t vocabulary = 1 + random() % 2000;
    std::minstd_rand word(1 + random() % vocabulary);
    for (size_t letters = 1 + word() % 9; letters > 0; --letters)
      bytes.push_back('a' + word() % 26);
    bytes.push_back(random() % 12 ? ' ' : '\n');
  });
}

Bytes runs(size_t size, unsigned seed) {
  return generate(size, seed, [](Bytes &bytes, auto &random) {
    size_t longest = size_t{2} << random() % 13;
    size_t length = 1 + random() % longest;
    bytes.insert(bytes.end(), length, " ;\0\xFF"[random() % 4]);
  });
}

Bytes nearMatches(size_t size, unsigned seed) {
  return generate(size, seed, [](Bytes &bytes, auto &random) {
    std::string_view phrase = "seventeen letters";
    bytes.insert(bytes.end(), phrase.begin(), phrase.end());
    bytes.push_back(random());
  });
}

Bytes activations(size_t size, unsigned seed) {
  return generate(size, seed, [](Bytes &bytes, auto &random) {
    uint8_t offset = random();
    unsigned range = 1U << random() % 9;
    uint8_t mode = offset + random() % range;
    unsigned share = random() % 101;
    for (size_t left = 100 + random() % 400; left > 0; --left)
      bytes.push_back(random() % 100 < share ? mode : offset + random() % range);
  });
}

Bytes coinFlips(size_t size, unsigned seed) {
  return generate(size, seed,
                  [](Bytes &bytes, auto &random) { bytes.push_back(' ' + random() % 2); });
}

std::span<const Kind> kinds() {
  static constexpr Kind all[] = {{"noise", noise},
                                 {"text", text},
                                 {"runs", runs},
                                 {"nearMatches", nearMatches},
                                 {"activations", activations},
                                 {"coinFlips", coinFlips}};
  return all;
}

Bytes fromString(std::string_view characters) { return {characters.begin(), characters.end()}; }

Bytes fromHex(std::string_view digits) {
  Bytes bytes;
  for (size_t i = 0; i < digits.size(); ++i)
    if (digits[i] != ' ')
      bytes.push_back(std::stoi(std::string(digits.substr(i++, 2)), nullptr, 16));
  return bytes;
}

Bytes join(std::initializer_list<ByteView> parts) {
  Bytes bytes;
  for (ByteView part : parts)
    bytes.insert(bytes.end(), part.begin(), part.end());
  return bytes;
}

Bytes readFile(const std::string &path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

std::string errorOf(const std::function<void()> &action) {
  try {
    action();
  } catch (const Error &error) {
    return error.what();
  }
  return "no error";
}

void reseal(Bytes &file) {
  auto wordAt = [&](size_t offset) {
    uint64_t word;
    std::memcpy(&word, &file[offset], sizeof word);
    return word;
  };
  if (file.size() < 8)
    return;
  uint64_t checksum = wordAt(0);
  std::vector<uint64_t> indexed;
  for (size_t chunk = 8; chunk + 24 <= file.size();) {
    size_t payload = chunk + 24;
    if (file[5] == 1 && file[chunk] == 0 && file[chunk + 1] == 0)
      payload = (payload + 63) / 64 * 64;
    size_t size = wordAt(chunk) >> 16;
    if (payload + size > file.size())
      return;
    // An entry of the index holds the checksum that comes before its slab or the end.
    if (chunk != 8 && file[chunk] != 0)
      indexed.push_back(checksum);
    if (file[chunk] == 2)
      for (size_t entry = 0; entry < std::min(indexed.size(), size / 32); ++entry)
        std::memcpy(&file[payload + 32 * entry + 16], &indexed[entry], sizeof checksum);
    checksum = XXH3_64bits_withSeed(file.data() + payload, size,
                                    XXH3_64bits_withSeed(&file[chunk], 16, checksum));
    std::memcpy(&file[chunk + 16], &checksum, sizeof checksum);
    chunk = payload + size;
  }
}

Bytes bruteForceLzss(ByteView input) {
  constexpr size_t ringSize = 4096;
  Bytes ring(ringSize, ' ');
  Bytes output;
  size_t bitCount = 0;
  auto put = [&](size_t value, int bits) {
    for (; bits-- > 0; ++bitCount) {
      if (bitCount % 8 == 0)
        output.push_back(0);
      output.back() |= (value >> bits & 1) << (7 - bitCount % 8);
    }
  };
  for (size_t position = 0; position < input.size();) {
    size_t longest = std::min<size_t>(18, input.size() - position);
    size_t best = 0;
    size_t bestSlot = 0;
    for (size_t slot = position; slot < position + ringSize; ++slot) {
      if (ring[slot % ringSize] != input[position])
        continue;
      size_t length = 1;
      while (length < longest && ring[(slot + length) % ringSize] == input[position + length])
        ++length;
      if (length > best) {
        best = length;
        bestSlot = slot % ringSize;
      }
      if (best == longest)
        break;
    }
    if (best < 3) {
      best = 1;
      put(1, 1);
      put(input[position], 8);
    } else {
      put(0, 1);
      put(bestSlot & 0xFF, 8);
      put(bestSlot >> 8, 4);
      put(best - 3, 4);
    }
    for (; best > 0; --best, ++position)
      ring[position % ringSize] = input[position];
  }
  return output;
}

} // namespace fillz::codec::samples
