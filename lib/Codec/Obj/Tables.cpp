// The numbers of `v`, `vt` and `vn` lines. Each is a difference from a prediction, or a copy from
// an earlier row, perhaps negated: seams, flat sides and mirrored halves all repeat numbers.

#include "Obj/Models.h"
#include "Obj/Prediction.h"
#include "Obj/TokenStreams.h"

namespace fillz::codec::obj {
namespace {

constexpr unsigned differenceClasses = 127;

/// A copy's token is `Copy` plus these.
enum CopyFlag : unsigned { Negated = 1, NewSource = 2 };

enum Token : unsigned { Packed = differenceClasses, Above, Odd, Copy, tokenCount = Copy + 4 };

/// A new source is a number of rows back, or else a change to that number.
constexpr unsigned sourceClasses = 64;

struct Column {
  Predictor predictor = Predictor::Previous;
  /// For `Predictor::Range`: the least rank, and the bits that reach the greatest.
  int64_t lowestRank = 0;
  unsigned rangeBits = 0;
};

/// A number as a token and plain bits.
struct Code {
  unsigned token;
  uint64_t bits = 0;
  unsigned bitCount = 0;
};

bool anyNeedsFaces(std::span<const Column> columns) {
  return std::ranges::any_of(columns, needsFaces, &Column::predictor);
}

class TableEncoder {
public:
  TableEncoder(const Document &document, Attribute attribute)
      : table(document.tables[attribute]), stride(table.spellings.size()),
        predictions(document, attribute, true), tokens(stride),
        latestRows(std::bit_ceil(4 * table.cells.size())) {
    for (size_t column = 0; column < stride; ++column)
      columns.push_back(choosePredictor(column));
  }

  void encode(Bytes &oddities, Bytes &output) {
    auto oddity = table.oddities.begin();
    Pacer pacer;
    for (size_t row = 0; row < table.widths.size(); ++row, pacer.step(stride)) {
      size_t width = table.widths[row];
      for (size_t column = 0; column < width; ++column)
        ownCodes[column] = codeWithoutCopy(row, column);
      for (size_t column = 0; column < width; ++column) {
        if (oddity != table.oddities.end() && oddity->cell == row * stride + column) {
          tokens[column].put(Odd);
          append(oddities, asBytes(oddity++->text));
          oddities.push_back(' ');
        } else {
          encodeCell(row, column);
        }
      }
      for (size_t column = 0; column < width; ++column)
        latestRow(row, column, column + 1) = latestRow(row, column, width) = row;
    }
    for (size_t column = 0; column < stride; ++column)
      writeColumn(column, output);
    sources.pack(output);
    bits.pack(output);
  }

private:
  Fixed cell(size_t row, size_t column) const { return table.cells[row * stride + column]; }

  bool matches(size_t row, size_t column, size_t back) const {
    return back != 0 && back <= row &&
           magnitudeOf(cell(row, column)) == magnitudeOf(cell(row - back, column));
  }

  /// Probably the latest row with the magnitudes that `row` has in columns [begin, end).
  uint32_t &latestRow(size_t row, size_t begin, size_t end) {
    uint64_t hash = begin;
    for (size_t column = begin; column < end; ++column)
      hash = (std::rotl(hash, 23) ^ magnitudeOf(cell(row, column))) * 0x9E3779B97F4A7C15;
    return latestRows[(hash >> 32) & (latestRows.size() - 1)];
  }

  Code predictedCode(const Column &how, size_t row, size_t column) const {
    const Spelling &spelling = table.spellings[column];
    int64_t rank = spelling.rank(cell(row, column));
    if (how.predictor == Predictor::Range)
      return {Packed, static_cast<uint64_t>(rank - how.lowestRank), how.rangeBits};
    int64_t guess = spelling.rank(predictions.guess(how.predictor, row, column));
    if (how.predictor != Predictor::UnitLength) {
      Difference difference(rank - guess);
      return {difference.sizeClass, difference.bits, difference.bitCount};
    }
    Difference difference(static_cast<int64_t>(magnitudeOf(rank)) - guess);
    return {difference.sizeClass, difference.bits | uint64_t{rank < 0} << difference.bitCount,
            difference.bitCount + 1};
  }

  Code codeWithoutCopy(size_t row, size_t column) const {
    Code code = predictedCode(columns[column], row, column);
    bool sameAsAbove = row != 0 && cell(row, column) == cell(row - 1, column);
    return sameAsAbove && cost(column, {Above}) < cost(column, code) ? Code{Above} : code;
  }

  Column choosePredictor(size_t column) const {
    constexpr size_t sampleSize = 512;
    constexpr unsigned classBits = 3;
    size_t rows = table.widths.size();
    Fixed lowest = maxFixed, highest = ~maxFixed;
    for (size_t row = 0; row < rows; ++row) {
      lowest = std::min(lowest, cell(row, column));
      highest = std::max(highest, cell(row, column));
    }
    Column best, trial;
    trial.lowestRank = table.spellings[column].rank(lowest);
    trial.rangeBits =
        std::bit_width<uint64_t>(table.spellings[column].rank(highest) - trial.lowestRank);
    size_t fewestBits = SIZE_MAX;
    for (Predictor predictor :
         {Predictor::Previous, Predictor::Range, Predictor::Linear, Predictor::Neighbours,
          Predictor::Parallelogram, Predictor::UnitLength}) {
      if (predictor == Predictor::UnitLength && column != 2)
        continue;
      trial.predictor = predictor;
      size_t total = 0;
      for (size_t row = 0; row < rows; row += rows / sampleSize | 1)
        if (!matches(row, column, 1))
          total += predictedCode(trial, row, column).bitCount +
                   (predictor == Predictor::Range ? 0 : classBits);
      if (total < fewestBits) {
        fewestBits = total;
        best = trial;
      }
    }
    return best;
  }

  float cost(size_t column, const Code &code) const {
    return tokens[column].cost(code.token) + static_cast<float>(code.bitCount);
  }

  unsigned copyToken(size_t row, size_t column, size_t back) const {
    return Copy + (cell(row, column) == cell(row - back, column) ? 0 : Negated);
  }

  /// The bits that copying from `back` rows above saves on the rest of this row, with a guess at
  /// what it saves on the next.
  float savings(size_t row, size_t first, size_t back) const {
    constexpr float copyBits = 2;
    float saved = 0;
    for (size_t column = first; column < table.widths[row]; ++column)
      if (matches(row, column, back)) {
        bool continues = row + 1 < table.widths.size() && matches(row + 1, column, back);
        saved += std::max(cost(column, ownCodes[column]) - copyBits, 0.0F) * (continues ? 2 : 1);
      }
    return saved;
  }

  Code sourceCode(size_t back) const {
    Difference plain(static_cast<int64_t>(back)), change(static_cast<int64_t>(back - distance));
    Code codes[] = {{plain.sizeClass, plain.bits, plain.bitCount},
                    {sourceClasses + change.sizeClass, change.bits, change.bitCount}};
    return codes[sourceCost(codes[1]) < sourceCost(codes[0])];
  }

  float sourceCost(const Code &code) const {
    return sources.cost(code.token) + static_cast<float>(code.bitCount);
  }

  void encodeCell(size_t row, size_t column) {
    size_t bestDistance = distance;
    float mostSaved = savings(row, column, distance);
    for (size_t end : {size_t{table.widths[row]}, column + 1}) {
      size_t back = row - latestRow(row, column, end);
      if (back == distance || !matches(row, column, back))
        continue;
      if (float saved = savings(row, column, back) - sourceCost(sourceCode(back));
          saved > mostSaved) {
        mostSaved = saved;
        bestDistance = back;
      }
    }

    Code code = ownCodes[column];
    if (bestDistance != distance) {
      code = sourceCode(bestDistance);
      sources.put(code.token);
      distance = bestDistance;
      code.token = copyToken(row, column, distance) + NewSource;
    } else if (matches(row, column, distance)) {
      if (Code copy = {copyToken(row, column, distance)}; cost(column, copy) < cost(column, code))
        code = copy;
    }
    tokens[column].put(code.token);
    bits.put(code.bits, code.bitCount);
  }

  void writeColumn(size_t column, Bytes &output) const {
    const Column &how = columns[column];
    table.spellings[column].write(output);
    output.push_back(static_cast<uint8_t>(how.predictor));
    if (how.predictor == Predictor::Range) {
      appendVarint(output, 2 * magnitudeOf(how.lowestRank) + (how.lowestRank < 0));
      output.push_back(how.rangeBits);
    }
    tokens[column].pack(output);
  }

  const Table &table;
  size_t stride;
  Predictions predictions;
  std::vector<Column> columns;
  std::vector<TokenWriter> tokens;
  TokenWriter sources;
  BitWriter bits;
  std::vector<uint32_t> latestRows;
  std::array<Code, maxColumns> ownCodes{};
  /// How many rows back copies come from.
  size_t distance = 0;
};

Column readColumn(ByteReader &reader, size_t column) {
  Column how = {static_cast<Predictor>(reader.byte())};
  if (how.predictor == Predictor::Range) {
    uint64_t folded = reader.varint();
    how.lowestRank = static_cast<int64_t>(folded % 2 != 0 ? ~(folded / 2) : folded / 2);
    how.rangeBits = reader.byte();
  }
  if (how.predictor > Predictor::UnitLength || how.rangeBits > 63 ||
      (how.predictor == Predictor::UnitLength && column != 2))
    throwCorrupt("obj", "a column has an impossible predictor");
  return how;
}

size_t readDistance(size_t distance, unsigned token, BitReader &bits) {
  if (token >= 2 * sourceClasses)
    throwCorrupt("obj", "a copy has an unknown token");
  return (token < sourceClasses ? 0 : distance) + Difference::read(token % sourceClasses, bits);
}

} // namespace

void encodeTable(const Document &document, Attribute attribute, Bytes &oddities, Bytes &output) {
  if (!document.tables[attribute].widths.empty())
    TableEncoder(document, attribute).encode(oddities, output);
}

void decodeTable(ByteReader &reader, std::string_view &oddities, Attribute attribute,
                 Document &document) {
  Table &table = document.tables[attribute];
  size_t rows = table.widths.size();
  if (rows == 0)
    return;
  size_t stride = std::ranges::max(table.widths);
  std::vector<Column> columns;
  std::vector<TokenReader> tokens(stride);
  for (size_t column = 0; column < stride; ++column) {
    table.spellings.push_back(Spelling::read(reader));
    columns.push_back(readColumn(reader, column));
    tokens[column].unpack(reader, rows);
  }
  TokenReader sources;
  sources.unpack(reader, rows * stride);
  BitReader bits;
  bits.unpack(reader);

  table.cells.resize(rows * stride);
  Predictions predictions(document, attribute, anyNeedsFaces(columns));
  size_t distance = 0;
  auto decodeCell = [&](size_t row, size_t column) -> Fixed {
    const Spelling &spelling = table.spellings[column];
    const Column &how = columns[column];
    size_t cell = row * stride + column;
    unsigned token = column < table.widths[row] ? tokens[column].get() : Above;
    // Ranks add as unsigned numbers, since false ones may overflow.
    if (token < differenceClasses) {
      uint64_t guess = spelling.rank(predictions.guess(how.predictor, row, column));
      Fixed value = spelling.unrank(static_cast<int64_t>(guess + Difference::read(token, bits)));
      return how.predictor == Predictor::UnitLength && bits.get(1) ? ~value : value;
    }
    if (token == Packed)
      return spelling.unrank(static_cast<int64_t>(how.lowestRank + bits.get(how.rangeBits)));
    if (token == Odd) {
      std::string_view text = takeThrough(oddities, ' ');
      table.oddities.push_back({cell, text.substr(0, text.size() - 1)});
    }
    if (token < Copy)
      return row == 0 ? 0 : table.cells[cell - stride];
    if (token >= tokenCount)
      throwCorrupt("obj", "a number has an unknown token");
    if ((token - Copy) & NewSource)
      distance = readDistance(distance, sources.get(), bits);
    if (distance == 0 || distance > row)
      throwCorrupt("obj", "a copy comes from a row that does not exist");
    Fixed source = table.cells[cell - distance * stride];
    return (token - Copy) & Negated ? ~source : source;
  };
  Pacer pacer;
  for (size_t row = 0; row < rows; ++row, pacer.step(stride))
    for (size_t column = 0; column < stride; ++column)
      table.cells[row * stride + column] = decodeCell(row, column);
}

} // namespace fillz::codec::obj
