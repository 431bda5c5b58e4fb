#include "Fillz/IO/Bed.h"

#include "TextReader.h"

#include <algorithm>
#include <map>

namespace fillz::io {
namespace {

bool hasDigit(std::string_view text) { return text.find_first_of("0123456789") != text.npos; }

/// A chromosome's name may hold a `#`, so only one that starts a line makes a comment.
bool isRemark(const TextReader &reader) {
  std::string_view first = reader.field(0);
  if (first.starts_with('#'))
    return true;
  if (reader.fieldCount() > 1 && reader.field(1)[0] >= '0' && reader.field(1)[0] <= '9')
    return false;
  std::string keyword = lowerCase(first);
  return keyword == "track" || keyword == "browser";
}

bool namesColumns(const TextReader &reader, size_t coordinates) {
  return reader.fieldCount() > coordinates && !hasDigit(reader.field(1)) &&
         !hasDigit(reader.field(coordinates));
}

void checkFields(const TextReader &reader, BedKind kind) {
  size_t count = reader.fieldCount();
  if (kind == BedKind::Sizes && count < 2)
    reader.expectFields(2, "a chromosome and its length");
  if (kind == BedKind::Bed && count < 3)
    reader.expectFields(3, "a chromosome, a start and an end");
  if (kind == BedKind::BedGraph && !(count > 4 && reader.field(4).starts_with('#')))
    reader.expectFields(4, "a chromosome, a start, an end and a value");
}

void readRecord(const TextReader &reader, BedKind kind, Intervals &intervals) {
  int64_t start = 0, end = 0;
  if (kind != BedKind::Sizes)
    reader.read(1, start);
  reader.read(kind == BedKind::Sizes ? 1 : 2, end);
  if (start < 0 || end < 0)
    reader.fail("the coordinate " + std::to_string(std::min(start, end)) + " is negative");
  if (end < start)
    reader.fail("the end " + std::to_string(end) + " lies before the start " +
                std::to_string(start));
  intervals.starts.push_back(start);
  intervals.ends.push_back(end);
  intervals.lines.push_back(reader.lineNumber());
  if (kind == BedKind::BedGraph)
    reader.read(3, intervals.values.emplace_back());
}

std::string_view gapAfter(const TextReader &reader, size_t index) {
  return {reader.field(index).data() + reader.field(index).size(), reader.field(index + 1).data()};
}

/// Where further columns may follow, `1 200` between tabs would pass for two of them.
void checkThousands(const TextReader &reader, size_t coordinates) {
  for (size_t k = 1; k <= coordinates && k + 1 < reader.fieldCount(); ++k) {
    std::string_view next = reader.field(k + 1);
    if (gapAfter(reader, 0) == "\t" && gapAfter(reader, k).find('\t') == next.npos &&
        reader.field(k).size() <= 3 && next.size() == 3 &&
        next.find_first_not_of("0123456789") == next.npos)
      reader.fail(quote(std::string(reader.field(k)) + " " + std::string(next)) +
                  " may be one number or two; remove the space, or make it a tab");
  }
}

} // namespace

std::vector<Intervals> parseBed(std::span<const uint8_t> content, const std::string &name,
                                BedKind kind) try {
  std::vector<Intervals> chromosomes;
  std::map<std::string_view, size_t> positions;
  TextReader reader(content);
  size_t coordinates = kind == BedKind::Sizes ? 1 : 2;
  for (bool isFirst = true; reader.nextLine();) {
    reader.unquoteFields();
    if (isRemark(reader) || (std::exchange(isFirst, false) && namesColumns(reader, coordinates)))
      continue;
    checkFields(reader, kind);
    if (kind != BedKind::BedGraph)
      checkThousands(reader, coordinates);
    auto [found, isNew] = positions.try_emplace(reader.field(0), chromosomes.size());
    if (isNew && std::ranges::any_of(found->first, [](unsigned char c) { return c < ' '; }))
      reader.fail("the name " + quote(found->first) + " holds a control character");
    if (isNew)
      chromosomes.push_back({std::string(found->first)});
    readRecord(reader, kind, chromosomes[found->second]);
  }
  return chromosomes;
} catch (const Error &error) {
  throw Error(error.kind(), name + ": " + error.what());
}

} // namespace fillz::io
