#ifndef FILLZ_LIB_IO_TEXTLINE_H
#define FILLZ_LIB_IO_TEXTLINE_H

#include "Formats.h"

namespace fillz::io {

/// A line of text, split at white space into fields that can be read as numbers. Errors name it.
class TextLine {
public:
  uint64_t lineNumber() const { return line; }
  std::string_view text() const { return whole; }
  size_t fieldCount() const { return fields.size(); }
  std::string_view field(size_t index) const { return fields[index]; }
  /// What lies between a field and the next, or the end of the line.
  std::string_view gapAfter(size_t index) const;

  /// Drops what follows a `%` or `#`.
  void dropComment() { split(/*dropsComment=*/true); }
  /// Drops the double quotes that R and spreadsheets put around a field.
  void unquoteFields();
  /// Makes one field of the first `count`, with the spaces between them.
  void joinFields(size_t count);

  /// A copy that outlives the text.
  TextLine kept() const;

  /// `what` describes the fields, as in "a row and a column".
  void expectFields(size_t count, std::string_view what) const {
    if (fields.size() != count)
      failFields(what);
  }

  /// A number of the field's text. Integers may be written as whole floats, such as `3.0`, and a
  /// missing float, such as `NA`, is NaN.
  void read(size_t index, int64_t &value) const;
  void read(size_t index, uint64_t &value) const;
  void read(size_t index, double &value) const;
  /// Takes two fields.
  void read(size_t index, std::complex<double> &value) const;

  /// An integer that is not negative.
  int64_t count(size_t index) const;
  /// Reads an index from 1 to `extent`, and returns it counted from 0.
  int64_t coordinate(size_t index, int64_t extent) const;

  /// `remark` with the line's number before it.
  std::string about(const std::string &remark) const;
  [[noreturn]] void fail(const std::string &cause) const { refuse(about(cause)); }

protected:
  void split(bool dropsComment);

  std::string_view whole;
  uint64_t line = 0;

private:
  [[noreturn]] void failFields(std::string_view what) const;
  template <typename Integer>
  void readInteger(size_t index, Integer &value) const;

  std::vector<std::string_view> fields;
  /// Holds the text of a kept line.
  std::shared_ptr<const std::string> storage;
};

/// Whether the text is how R, bedtools, pandas or a spreadsheet writes a missing value.
bool isMissingValue(std::string_view text);

} // namespace fillz::io

#endif // FILLZ_LIB_IO_TEXTLINE_H
