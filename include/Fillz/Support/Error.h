#ifndef FILLZ_SUPPORT_ERROR_H
#define FILLZ_SUPPORT_ERROR_H

#include <cstdint>
#include <stdexcept>
#include <string>

namespace fillz {

/// Each kind is the Python exception of the same name.
enum class ErrorKind : uint8_t { Value, Type, Index, Overflow, OS, Memory, Interrupt };

/// A user's mistake or a failure of the system; the message names the cause.
/// LLVM is built without exceptions, so none may unwind through its frames.
class Error : public std::runtime_error {
public:
  Error(ErrorKind kind, const std::string &message) : std::runtime_error(message), errorKind(kind) {}
  ErrorKind kind() const { return errorKind; }

private:
  ErrorKind errorKind;
};

} // namespace fillz

#endif // FILLZ_SUPPORT_ERROR_H
