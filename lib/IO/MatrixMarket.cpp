#include "Entries.h"
#include "TextReader.h"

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
  Parser(Input &input, Warnings &warnings) : reader(input), warnings(warnings) {}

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

  /// Only one triangle should be listed, and mirroring must leave the diagonal as it is.
  template <typename T>
  void checkSymmetry(int64_t row, int64_t column, T value) {
    auto warn = [&](const std::string &remark) {
      if (warnings.empty())
        warnings.push_back(reader.about("the entry " +
                                        shapeString(std::array{row + 1, column + 1}) + remark +
                                        "; if the file lists the whole matrix, call it "
                                        "'general' in the banner"));
    };
    if (row == column) {
      if (symmetry == Symmetry::Skew && value != T{0})
        warn(" is not zero, as the diagonal of a skew-symmetric matrix is");
      if (symmetry == Symmetry::Hermitian && std::imag(value) != 0)
        warn(" is not real, as the diagonal of a hermitian matrix is");
      return;
    }
    uint64_t &own = firstLines[row < column], other = firstLines[row > column];
    if (own == 0 && other != 0)
      warn(" and that of line " + std::to_string(other) +
           " lie in different triangles, and each is mirrored, so one listed in both adds up");
    if (own == 0)
      own = reader.lineNumber();
  }

  /// The values are collected first, so that memory follows the file and not its header.
  template <typename T>
  Tensor parseArray(ElementType type) {
    List<T> listed;
    while (entriesRead < entryCount) {
      T value = nextEntry<T>();
      listed.push(value);
      if (symmetry != Symmetry::General)
        mirrored(value); // It fails here, where the line is known.
    }
    Buffer buffer = Buffer::allocate(elementCount(shape), sizeof(T));
    std::span<T> values = buffer.asMutable<T>();
    forEachPiece(values.size(), [&](size_t begin, size_t end) {
      std::fill(values.begin() + begin, values.begin() + end, T{});
    });
    bool isTriangle = symmetry != Symmetry::General;
    Pacer pacer;
    for (int64_t column = 0, next = 0; next < entryCount; ++column) {
      int64_t firstRow = isTriangle ? column + (symmetry == Symmetry::Skew) : 0;
      for (int64_t row = firstRow; row < shape[0]; ++row, pacer.step()) {
        T value = values[row * shape[1] + column] = listed.view()[next++];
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
      entries.coordinates.push(first);
      entries.coordinates.push(second);
      entries.values.push(value);
    };
    while (entriesRead < entryCount) {
      T value = nextEntry<T>();
      int64_t row = reader.coordinate(0, shape[0]), column = reader.coordinate(1, shape[1]);
      add(row, column, value);
      if (symmetry != Symmetry::General)
        checkSymmetry(row, column, value);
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
  Warnings &warnings;
  bool isArray = false;
  Field field = Field::Real;
  Symmetry symmetry = Symmetry::General;
  size_t valueFields = 1;
  std::array<int64_t, 2> shape{};
  int64_t entryCount = 0, entriesRead = 0;
  /// The first line with an entry below the diagonal, and above it, or 0.
  std::array<uint64_t, 2> firstLines{};
};

bool recognizes(ByteView prefix) try {
  Input input(prefix);
  TextReader reader(input);
  return findBanner(reader);
} catch (const Error &error) {
  if (error.kind() != ErrorKind::Value)
    throw;
  return false;
}

Tensor read(Input &input, Warnings &warnings) { return Parser(input, warnings).parse(); }

FormatChoice formatFor(const Tensor &tensor) {
  if (tensor.rank() != 2)
    refuse("a MatrixMarket file holds a matrix, not the shape " + shapeString(tensor.shape()));
  return formatForStreaming(tensor, /*isRowMajor=*/false);
}

void write(const Sink &sink, const Tensor &tensor, std::string_view) {
  ElementType type = tensor.elementType();
  bool isArray = tensor.format().isAllDense();
  int64_t rows = tensor.shape()[0], columns = tensor.shape()[1];
  int64_t count = isArray ? tensor.storedCount() : countEntries(tensor);
  std::string field = isComplex(type)               ? "complex"
                      : isFloat(type)               ? "real"
                      : type == ElementType::UInt64 ? "unsigned-integer"
                                                    : "integer";
  TextWriter writer(sink);
  writer.put(std::string("%%MatrixMarket matrix ") + (isArray ? "array " : "coordinate ") + field +
             " general\n" + std::to_string(rows) + " " + std::to_string(columns) +
             (isArray ? "" : " " + std::to_string(count)) + "\n");
  const std::byte *values = tensor.values().data();
  if (isArray) {
    bool isRowMajor = tensor.format().hasIdentityOrder();
    for (int64_t i = 0; i < count; ++i)
      writeEntry(writer, {}, type, values, isRowMajor ? i % rows * columns + i / rows : i);
  } else {
    forEachEntry(
        tensor, [&](Shape at, size_t position) { writeEntry(writer, at, type, values, position); });
  }
  writer.flush();
}

} // namespace

const FileKind matrixMarketFile{".mtx", recognizes, read, formatFor, write, leastBytesOfEntries};

} // namespace fillz::io
