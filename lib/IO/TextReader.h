#ifndef FILLZ_LIB_IO_TEXTREADER_H
#define FILLZ_LIB_IO_TEXTREADER_H

#include "TextLine.h"

namespace fillz::io {

/// Steps through the lines of a text as people save it, and is itself the current line.
class TextReader : public TextLine {
public:
  /// Takes UTF-8, or UTF-16 with a byte order mark, and lines that end in LF, CRLF or CR. Refuses a
  /// binary file.
  explicit TextReader(Input &content);
  TextReader(const TextReader &) = delete;
  TextReader &operator=(const TextReader &) = delete;

  /// Moves to the next line that is not blank. False at the end.
  bool nextLine() { return advance(false); }
  /// Also drops comments, which run from a `%` or `#` to the end of the line.
  bool nextRecord() { return advance(true); }

  /// Whether a line end follows the line, as it does unless the file stops there.
  bool isTerminated() const { return hasLineEnd; }

  /// The most records of `fieldsEach` fields that the unread text could hold.
  uint64_t roomFor(size_t fieldsEach) const;

private:
  bool advance(bool dropsComments);
  bool takeLine();

  std::optional<Input> recoded;
  Input *input;
  bool hasLineEnd = false;
};

} // namespace fillz::io

#endif // FILLZ_LIB_IO_TEXTREADER_H
