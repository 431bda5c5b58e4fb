#ifndef FILLZ_LIB_IO_TEXTREADER_H
#define FILLZ_LIB_IO_TEXTREADER_H

#include "Formats.h"

namespace fillz::io {

/// Splits text, as people save it, into lines of fields. Errors name the current line.
class TextReader {
public:
  /// Takes UTF-8, or UTF-16 with a byte order mark, and lines that end in LF, CRLF or CR.
  explicit TextReader(ByteView content);

  /// Moves to the next line that is not blank. False at the end.
  bool nextLine();
  /// Also drops comments, which run from a `%` or `#` to the end of the line.
  bool nextRecord();

  /// Drops the double quotes that R and spreadsheets put around a field.
  void unquoteFields();

  uint64_t lineNumber() const { return line; }
  size_t fieldCount() const { return fields.size(); }
  std::string_view field(size_t index) const { return fields[index]; }
  /// `what` describes the fields, as in "a row and a column".
  void expectFields(size_t count, std::string_view what) const;

  /// The most records of `fieldsEach` fields that the unread text could hold.
  uint64_t roomFor(size_t fieldsEach) const { return (rest.size() + 1) / (2 * fieldsEach); }

  /// A number of the field's text. Integers may be written as whole floats, such as `3.0`.
  void read(size_t index, int64_t &value) const;
  void read(size_t index, uint64_t &value) const;
  void read(size_t index, double &value) const;
  /// Takes two fields.
  void read(size_t index, std::complex<double> &value) const;

  /// An integer that is not negative.
  int64_t count(size_t index) const;
  /// Reads an index from 1 to `extent`, and returns it counted from 0.
  int64_t coordinate(size_t index, int64_t extent) const;

  [[noreturn]] void fail(const std::string &cause) const;

private:
  bool advance(bool dropsComments);
  template <typename Integer>
  void readInteger(size_t index, Integer &value) const;

  /// Holds the text if the file's bytes could not serve as they are.
  std::shared_ptr<std::string> recoded;
  std::string_view rest;
  std::vector<std::string_view> fields;
  uint64_t line = 0;
};

} // namespace fillz::io

#endif // FILLZ_LIB_IO_TEXTREADER_H
