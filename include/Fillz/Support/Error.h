#ifndef FILLZ_SUPPORT_ERROR_H
#define FILLZ_SUPPORT_ERROR_H

#include <cstdint>
#include <stdexcept>
#include <string>
#include <system_error>

namespace fillz {

/// Each kind is the Python exception of the same name.
enum class ErrorKind : uint8_t { Value, Type, Index, Overflow, OS, Memory, Interrupt };

/// A user's mistake or a failure of the system; the message names the cause.
/// LLVM is built without exceptions, so none may unwind through its frames.
class Error : public std::runtime_error {
public:
  Error(ErrorKind kind, const std::string &message)
      : std::runtime_error(message), errorKind(kind) {}
  ErrorKind kind() const { return errorKind; }

private:
  ErrorKind errorKind;
};

/// An `OS` error with its errno, whose description ends the message.
class SystemError : public Error {
public:
  SystemError(int code, const std::string &action)
      : Error(ErrorKind::OS, action + ": " + std::generic_category().message(code)), number(code) {}
  int code() const { return number; }

private:
  int number;
};

} // namespace fillz

#endif // FILLZ_SUPPORT_ERROR_H
