#include "Fillz/IO/Bed.h"

#include "Files.h"
#include "TextReader.h"

#include <cmath>
#include <unordered_map>

namespace fillz::io {
namespace {

constexpr std::string_view digits = "0123456789";

bool isDigit(char letter) { return letter >= '0' && letter <= '9'; }
bool hasDigit(std::string_view text) { return std::ranges::any_of(text, isDigit); }
bool hasTab(std::string_view text) { return text.find('\t') != text.npos; }

bool startsAsNumber(std::string_view text) {
  size_t first = text.find_first_not_of("\"+-.");
  return first != text.npos && isDigit(text[first]);
}

template <typename T>
void push(std::vector<T> &column, T value) {
  if (column.size() == column.capacity())
    reserveInPieces(column, column.size() + 1);
  column.push_back(value);
}

class Parser {
public:
  Parser(Input &input, BedKind kind, size_t valueColumn, Warnings &warnings)
      : reader(input), kind(kind), coordinates(kind == BedKind::Sizes ? 1 : 2),
        valueColumn(valueColumn), warnings(warnings) {}

  std::vector<Intervals> parse() && {
    while (reader.nextLine()) {
      size_t words = wordsBeforeTab();
      if (words > 1 && hasRecordFrom(words))
        reader.joinFields(std::exchange(words, 1));
      reader.unquoteFields();
      if (isRemark() || isHeader(words))
        continue;
      if (words > 1)
        settleMixedLine(words);
      readRecord();
    }
    settleNumberedHeader();
    return std::move(chromosomes);
  }

private:
  /// How many fields the first tab has before it, or 0 if no tab parts the line.
  size_t wordsBeforeTab() const {
    for (size_t index = 0; index + 1 < reader.fieldCount(); ++index)
      if (std::string_view gap = reader.gapAfter(index); gap == "\t" || hasTab(gap))
        return index + 1;
    return 0;
  }

  /// pandas writes NaN as nothing. Without its line end, the line may have been cut there.
  bool endsInEmptyValue() const {
    return kind == BedKind::BedGraph && reader.isTerminated() &&
           hasTab(reader.gapAfter(reader.fieldCount() - 1));
  }

  /// Whether the fields from `first` on can be all that follows a chromosome's name.
  bool hasRecordFrom(size_t first) const {
    bool needsValue = kind == BedKind::BedGraph && !endsInEmptyValue();
    return first + coordinates + needsValue <= reader.fieldCount() &&
           startsAsNumber(reader.field(first)) &&
           startsAsNumber(reader.field(first + coordinates - 1));
  }

  /// For a line that is no record by its tabs alone, such as `chr1 20<tab>30`.
  void settleMixedLine(size_t words) {
    TextLine byTabs = reader.kept();
    byTabs.joinFields(words);
    if (!hasRecordFrom(1) || places.contains(std::string(byTabs.field(0))))
      return reader.joinFields(words);
    if (!std::exchange(hasMixedLine, true))
      warnings.push_back(reader.about(
          quote(reader.text()) + " has too few columns between its tabs, so spaces part it too; " +
          "the chromosome is taken to be " + quote(reader.field(0))));
  }

  /// A chromosome's name may hold a `#`, so only one that starts a line makes a comment.
  bool isRemark() const {
    std::string_view first = reader.field(0);
    if (first.starts_with('#'))
      return true;
    if (reader.fieldCount() > 1 && isDigit(reader.field(1)[0]))
      return false;
    std::string keyword = lowerCase(first);
    if (keyword == "fixedstep" || keyword == "variablestep")
      reader.fail(quote(first) + " belongs to a wiggle file; convert it to bedGraph");
    return keyword == "track" || keyword == "browser";
  }

  /// The first row may name the columns, and files that were joined repeat it.
  bool isHeader(size_t words) {
    if (!chromosomes.empty() || !header.empty())
      return reader.text() == header;
    if (reader.fieldCount() <= coordinates || (words > 1 && startsAsNumber(reader.field(words))))
      return false;
    std::string_view start = reader.field(1), end = reader.field(coordinates);
    bool hasNumber = false;
    for (size_t index = 1; index < reader.fieldCount(); ++index)
      hasNumber |= startsAsNumber(reader.field(index));
    // R calls its columns V1, V2 and so on.
    if ((hasNumber && (hasDigit(start) || hasDigit(end))) || isMissingValue(start))
      return false;
    if (kind != BedKind::Sizes && words <= 1)
      checkColumnOrder();
    header = reader.text();
    hasUnnamedColumn = header.starts_with('\t');
    return true;
  }

  /// Columns are known by their places, whatever a header calls them.
  void checkColumnOrder() {
    if (lowerCase(reader.field(1)).find("start") != std::string::npos)
      return;
    for (size_t index = 0; index < reader.fieldCount(); ++index)
      if (std::string name = lowerCase(reader.field(index));
          name == "start" || name == "chromstart")
        return warnings.push_back(reader.about(
            "the header calls column " + std::to_string(index + 1) + " " +
            quote(reader.field(index)) +
            ", but the chromosome, the start and the end are read from the first three"));
  }

  /// Whether the line is 0, 1, 2 and so on, which pandas writes for columns that have no names.
  bool countsColumns() const {
    for (size_t index = 0; index < reader.fieldCount(); ++index)
      if (reader.field(index) != std::to_string(index))
        return false;
    return true;
  }

  /// Such a first row was read as a record of a chromosome "0", which a few genomes do have.
  void settleNumberedHeader() {
    if (numberedRows == 0)
      return;
    const Intervals &zero = chromosomes.front();
    std::string start = "line " + std::to_string(zero.lines.front()) + ": the row 0, 1, ... ";
    if (zero.lines.size() > numberedRows)
      return warnings.push_back(start + "is read as a record, since the chromosome 0 has others; " +
                                "if it is pandas' header, write the file with header=False");
    chromosomes.erase(chromosomes.begin());
    auto isNumbered = [](const Intervals &other) { return isDigit(other.chromosome[0]); };
    if (chromosomes.empty() || std::ranges::any_of(chromosomes, isNumbered))
      warnings.push_back(start + "is skipped as pandas' header; if it is a record of the " +
                         "chromosome 0, put a row of column names above it");
  }

  void checkFields() const {
    size_t count = reader.fieldCount();
    if (kind == BedKind::Sizes && count < 2)
      reader.expectFields(2, "a chromosome and its length");
    if (kind == BedKind::Bed && count < 3)
      reader.expectFields(3, "a chromosome, a start and an end");
    if (kind == BedKind::BedGraph && count != 4 &&
        !(count > 4 ? reader.field(4).starts_with('#') : count == 3 && endsInEmptyValue()))
      reader.expectFields(4, "a chromosome, a start, an end and a value");
  }

  /// Where further columns may follow, `1 200` between tabs would pass for two of them.
  void checkThousands() const {
    for (size_t k = 1; k <= coordinates && k + 1 < reader.fieldCount(); ++k) {
      std::string_view next = reader.field(k + 1);
      if (next.size() == 3 && reader.field(k).size() <= 3 && reader.gapAfter(0) == "\t" &&
          !hasTab(reader.gapAfter(k)) && next.find_first_not_of(digits) == next.npos)
        reader.fail(quote(std::string(reader.field(k)) + " " + std::string(next)) +
                    " may be one number or two; remove the space, or make it a tab");
    }
  }

  int64_t readCoordinate(size_t index) {
    int64_t value = 0;
    reader.read(index, value);
    if (value < 0)
      reader.fail("the coordinate " + std::to_string(value) + " is negative");
    // awk and printf's %g round to 6 digits, as in 1.23457e+06. R's 1e+05 is exact.
    std::string_view text = reader.field(index);
    if (text.size() == 11 && text[1] == '.' && (text[7] | ' ') == 'e' && value >= 1'000'000 &&
        !std::exchange(hasRoundedCoordinate, true))
      warnings.push_back(reader.about("the coordinate " + quote(text) + " is read as " +
                                      std::to_string(value) +
                                      ", but seems to have been rounded to 6 digits"));
    return value;
  }

  /// Where tabs part the further columns, those may hold spaces or nothing.
  double readValueColumn() {
    bool hasTabs = hasTab(reader.gapAfter(coordinates));
    size_t index = coordinates, column = coordinates + 1;
    for (; column < valueColumn && index < reader.fieldCount(); ++index)
      column += hasTabs ? std::ranges::count(reader.gapAfter(index), '\t') : 1;
    if (column != valueColumn || index == reader.fieldCount())
      reader.fail("column " + std::to_string(valueColumn) + " holds no number");
    if (hasTabs && index + 1 < reader.fieldCount() && !hasTab(reader.gapAfter(index)))
      reader.fail("column " + std::to_string(valueColumn) + " holds more than a number");
    double value = 0;
    reader.read(index, value);
    return value;
  }

  Intervals &findChromosome() {
    std::string_view name = reader.field(0);
    if (!chromosomes.empty() && chromosomes[latest].chromosome == name)
      return chromosomes[latest];
    auto [found, isNew] = places.try_emplace(std::string(name), chromosomes.size());
    if (isNew && std::ranges::any_of(name, [](unsigned char letter) { return letter < ' '; }))
      reader.fail("the name " + quote(name) + " holds a control character");
    if (isNew)
      chromosomes.push_back({found->first});
    return chromosomes[latest = found->second];
  }

  void readRecord() {
    bool isFirst = chromosomes.empty();
    bool isNumbered = (isFirst ? header.empty() : numberedRows != 0) && countsColumns();
    if (hasUnnamedColumn && !isNumbered && !reader.text().starts_with('\t') &&
        reader.field(0).find_first_not_of(digits) == std::string_view::npos)
      reader.fail("the header leaves the first column unnamed, as pandas does for row numbers; "
                  "write the file with index=False");
    hasUnnamedColumn = isFirst && isNumbered && reader.text().starts_with('\t');
    numberedRows += isNumbered;
    checkFields();
    if (kind != BedKind::BedGraph)
      checkThousands();

    int64_t start = kind == BedKind::Sizes ? 0 : readCoordinate(1);
    int64_t end = readCoordinate(coordinates);
    if (end < start)
      reader.fail("the end " + std::to_string(end) + " lies before the start " +
                  std::to_string(start));
    double value = NAN;
    if (kind == BedKind::BedGraph && reader.fieldCount() > 3)
      reader.read(3, value);
    else if (valueColumn != 0)
      value = readValueColumn();
    Intervals &intervals = findChromosome();
    push(intervals.starts, start);
    push(intervals.ends, end);
    push<int64_t>(intervals.lines, reader.lineNumber());
    if (kind == BedKind::BedGraph || valueColumn != 0)
      push(intervals.values, value);
  }

  TextReader reader;
  BedKind kind;
  size_t coordinates, valueColumn;
  Warnings &warnings;

  std::vector<Intervals> chromosomes;
  std::unordered_map<std::string, size_t> places;
  size_t latest = 0;

  std::string header;
  /// Whether the line before was a header that begins with a tab.
  bool hasUnnamedColumn = false;
  size_t numberedRows = 0;
  bool hasMixedLine = false, hasRoundedCoordinate = false;
};

Reader parseInto(std::vector<Intervals> &chromosomes, BedKind kind, size_t valueColumn = 0) {
  return [&chromosomes, kind, valueColumn](Input &input, Warnings &warnings) {
    chromosomes = Parser(input, kind, valueColumn, warnings).parse();
  };
}

} // namespace

std::vector<Intervals> loadBed(const std::string &path, BedKind kind, Warnings *warnings,
                               size_t valueColumn) {
  std::vector<Intervals> chromosomes;
  readFileWith(path, warnings, parseInto(chromosomes, kind, valueColumn));
  return chromosomes;
}

std::vector<Intervals> parseBed(std::span<const uint8_t> content, const std::string &name,
                                BedKind kind, Warnings *warnings) {
  std::vector<Intervals> chromosomes;
  readMemoryWith(content, name, warnings, parseInto(chromosomes, kind));
  return chromosomes;
}

} // namespace fillz::io
