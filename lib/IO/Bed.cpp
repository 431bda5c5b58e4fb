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

/// R and spreadsheets quote text.
std::string_view unquoted(std::string_view name) {
  bool isQuoted = name.size() > 2 && name.starts_with('"') && name.ends_with('"');
  return isQuoted ? name.substr(1, name.size() - 2) : name;
}

} // namespace

std::vector<Intervals> parseBed(std::span<const uint8_t> content, const std::string &name,
                                BedKind kind) try {
  std::vector<Intervals> chromosomes;
  std::map<std::string_view, size_t> positions;
  TextReader reader(content);
  for (bool isFirst = true; reader.nextLine();) {
    if (isRemark(reader) ||
        (std::exchange(isFirst, false) && namesColumns(reader, kind == BedKind::Sizes ? 1 : 2)))
      continue;
    checkFields(reader, kind);
    auto [found, isNew] = positions.try_emplace(unquoted(reader.field(0)), chromosomes.size());
    if (isNew)
      chromosomes.push_back({std::string(found->first)});
    readRecord(reader, kind, chromosomes[found->second]);
  }
  return chromosomes;
} catch (const Error &error) {
  throw Error(error.kind(), name + ": " + error.what());
}

} // namespace fillz::io
