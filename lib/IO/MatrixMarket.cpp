#include "Entries.h"
#include "TextReader.h"

#include <algorithm>

namespace fillz::io {
namespace {

enum class Field : uint8_t { Real, Double, Integer, Unsigned, Complex, Pattern };
enum class Symmetry : uint8_t { General, Symmetric, Skew, Hermitian };

/// Some writers begin the banner with one percent sign.
bool isBanner(const TextReader &reader) {
  std::string word = lowerCase(reader.field(0));
  return word == "%%matrixmarket" || word == "%matrixmarket";
}

/// Moves to the banner, past any comments above it.
bool findBanner(TextReader &reader) {
  while (reader.nextLine() && reader.field(0).find_first_of("%#") == 0)
    if (isBanner(reader))
      return true;
  return false;
}

class Parser {
public:
  explicit Parser(ByteView content) : reader(content) {}

  Tensor parse() {
    if (!findBanner(reader) || reader.fieldCount() != 5)
      reader.fail("expected a banner such as '%%MatrixMarket matrix coordinate real general'");
    keyword(1, {"matrix"});
    isArray = keyword(2, {"coordinate", "array"}) == 1;
    field = static_cast<Field>(
        keyword(3, {"real", "double", "integer", "unsigned-integer", "complex", "pattern"}));
    symmetry =
        static_cast<Symmetry>(keyword(4, {"general", "symmetric", "skew-symmetric", "hermitian"}));
    if (isArray && field == Field::Pattern)
      reader.fail("an array cannot be a pattern");
    valueFields = field == Field::Pattern ? 0 : field == Field::Complex ? 2 : 1;
    parseSizes();

    if (field == Field::Integer)
      return parseBody<int64_t>(ElementType::Int64);
    if (field == Field::Unsigned)
      return parseBody<uint64_t>(ElementType::UInt64);
    if (field == Field::Complex)
      return parseBody<std::complex<double>>(ElementType::Complex128);
    return parseBody<double>(ElementType::Float64);
  }

private:
  size_t keyword(size_t index, std::initializer_list<std::string_view> choices) const {
    const std::string_view *found = std::ranges::find(choices, lowerCase(reader.field(index)));
    if (found != choices.end())
      return found - choices.begin();
    std::string list;
    for (std::string_view choice : choices)
      list.append(list.empty() ? "" : " or ").append(choice);
    reader.fail("expected " + list + " in the banner, not " + quote(reader.field(index)));
  }

  void parseSizes() {
    reader.nextRecord();
    reader.expectFields(isArray ? 2 : 3, isArray ? "the numbers of rows and columns"
                                                 : "the numbers of rows, columns and entries");
    shape = {reader.count(0), reader.count(1)};
    if (symmetry != Symmetry::General && shape[0] != shape[1])
      reader.fail("a matrix with a symmetry must be square, not " + shapeString(shape));
    entryCount = isArray ? elementCount(shape) : reader.count(2);
    if (isArray && symmetry != Symmetry::General && entryCount != INT64_MAX)
      entryCount = (entryCount - shape[0]) / 2 + (symmetry == Symmetry::Skew ? 0 : shape[0]);
    if (std::cmp_greater(entryCount, reader.roomFor(fieldsPerEntry())))
      reader.fail("the header claims " + std::to_string(entryCount) +
                  " entries, more than the rest of the file can hold");
  }

  size_t fieldsPerEntry() const { return valueFields + (isArray ? 0 : 2); }

  template <typename T>
  T nextEntry() {
    if (!reader.nextRecord())
      reader.fail("the file ends after " + std::to_string(entriesRead) + " of its " +
                  std::to_string(entryCount) + " entries");
    ++entriesRead;
    constexpr std::array<std::string_view, 5> contents{
        "a row and a column", "a row, a column and a value",
        "a row, a column, and a real and an imaginary part", "one value",
        "a real and an imaginary part"};
    // Some published patterns still carry the values that they were made from.
    if (field != Field::Pattern || reader.fieldCount() != 3)
      reader.expectFields(fieldsPerEntry(), contents[valueFields + (isArray ? 2 : 0)]);
    T value = 1;
    if (field != Field::Pattern)
      reader.read(fieldsPerEntry() - valueFields, value);
    return value;
  }

  /// The value on the other side of the diagonal.
  template <typename T>
  T mirrored(T value) const {
    if constexpr (std::is_integral_v<T>) {
      if (symmetry == Symmetry::Skew && __builtin_sub_overflow(T{0}, value, &value))
        reader.fail("the negative of the value is out of range");
      return value;
    } else {
      if constexpr (!std::is_floating_point_v<T>)
        if (symmetry == Symmetry::Hermitian)
          return std::conj(value);
      return symmetry == Symmetry::Skew ? -value : value;
    }
  }

  template <typename T>
  Tensor parseArray(ElementType type) {
    Buffer buffer = Buffer::allocate(elementCount(shape), sizeof(T));
    std::span<T> values = buffer.asMutable<T>();
    std::ranges::fill(values, T{});
    bool isTriangle = symmetry != Symmetry::General;
    for (int64_t column = 0; entriesRead < entryCount; ++column) {
      int64_t firstRow = isTriangle ? column + (symmetry == Symmetry::Skew) : 0;
      for (int64_t row = firstRow; row < shape[0]; ++row) {
        T value = values[row * shape[1] + column] = nextEntry<T>();
        if (isTriangle && row != column)
          values[column * shape[1] + row] = mirrored(value);
      }
    }
    return Tensor::dense(type, shape, std::move(buffer));
  }

  template <typename T>
  Tensor parseCoordinates(ElementType type) {
    Entries<T> entries;
    auto add = [&](int64_t first, int64_t second, T value) {
      entries.coordinates.insert(entries.coordinates.end(), {first, second});
      entries.values.push_back(value);
    };
    while (entriesRead < entryCount) {
      T value = nextEntry<T>();
      int64_t row = reader.coordinate(0, shape[0]), column = reader.coordinate(1, shape[1]);
      add(row, column, value);
      if (symmetry != Symmetry::General && row != column)
        add(column, row, mirrored(value));
    }
    // CSR takes memory for every row, which a file of a few bytes could make vast.
    bool isHypersparse = shape[0] > (1 << 20) + 16 * entryCount;
    return entries.build(type, isHypersparse ? "coo" : "csr", shape);
  }

  template <typename T>
  Tensor parseBody(ElementType type) {
    Tensor tensor = isArray ? parseArray<T>(type) : parseCoordinates<T>(type);
    if (reader.nextRecord())
      reader.fail("the file holds more than the " + std::to_string(entryCount) +
                  " entries that its header gives");
    return tensor;
  }

  TextReader reader;
  bool isArray = false;
  Field field = Field::Real;
  Symmetry symmetry = Symmetry::General;
  size_t valueFields = 1;
  std::array<int64_t, 2> shape{};
  int64_t entryCount = 0, entriesRead = 0;
};

bool recognizes(ByteView content) {
  TextReader reader(content.first(std::min<size_t>(content.size(), 4096)));
  return findBanner(reader);
}

Tensor read(const Buffer &content) { return Parser(content.as<uint8_t>()).parse(); }

FormatChoice formatFor(const Tensor &tensor) {
  if (tensor.rank() != 2)
    refuse("a MatrixMarket file holds a matrix, not the shape " + shapeString(tensor.shape()));
  return formatWithEntries(tensor);
}

void write(const Sink &sink, const Tensor &tensor, std::string_view) {
  ElementType type = tensor.elementType();
  bool isArray = tensor.format().isAllDense();
  int64_t rows = tensor.shape()[0], columns = tensor.shape()[1], count = tensor.storedCount();
  std::string field = isComplex(type)               ? "complex"
                      : isFloat(type)               ? "real"
                      : type == ElementType::UInt64 ? "unsigned-integer"
                                                    : "integer";
  EntryWriter writer(sink, std::string("%%MatrixMarket matrix ") +
                               (isArray ? "array " : "coordinate ") + field + " general\n" +
                               std::to_string(rows) + " " + std::to_string(columns) +
                               (isArray ? "" : " " + std::to_string(count)) + "\n");
  const std::byte *values = tensor.values().data();
  if (isArray) {
    bool isRowMajor = tensor.format().hasIdentityOrder();
    for (int64_t i = 0; i < count; ++i)
      writer.write({}, type, values, isRowMajor ? i % rows * columns + i / rows : i);
  } else {
    forEachEntry(tensor,
                 [&](Shape at, size_t position) { writer.write(at, type, values, position); });
  }
  writer.flush();
}

} // namespace

const FileKind matrixMarketFile{".mtx", recognizes, read, formatFor, write};

} // namespace fillz::io
