#ifndef FILLZ_PYTHON_BINDINGS_WITHOUTGIL_H
#define FILLZ_PYTHON_BINDINGS_WITHOUTGIL_H

#include "Fillz/Runtime/Context.h"
#include "Fillz/Support/Interruption.h"

#include <pybind11/pybind11.h>

namespace fillz::python {

/// Releases the GIL while it lives. The thread's work stops if a signal handler raises.
class WithoutGil {
public:
  WithoutGil() : thread(PyEval_SaveThread()), interruption(checkSignals, thread) {}
  WithoutGil(const WithoutGil &) = delete;
  WithoutGil &operator=(const WithoutGil &) = delete;
  ~WithoutGil() { reacquire(thread); }

  Context context;

private:
  /// CPython ends a daemon thread here once it shuts down, by an unwinding that our frames would
  /// turn into an abort. The thread sleeps instead, as it does from Python 3.14 on.
  static void reacquire(PyThreadState *thread) {
    struct Sleeper {
      bool isEnding = true;
      ~Sleeper() {
        while (isEnding)
          pause();
      }
    } sleeper;
    PyEval_RestoreThread(thread);
    sleeper.isEnding = false;
  }

  static bool checkSignals(void *thread) {
    reacquire(static_cast<PyThreadState *>(thread));
    bool raised = PyErr_CheckSignals() != 0;
    PyEval_SaveThread();
    return raised;
  }

  PyThreadState *thread;
  Interruption interruption;
};

/// The same stop for work that keeps the GIL.
inline Interruption interruptBySignals() {
  return {[](void *) { return PyErr_CheckSignals() != 0; }, nullptr};
}

} // namespace fillz::python

#endif // FILLZ_PYTHON_BINDINGS_WITHOUTGIL_H
