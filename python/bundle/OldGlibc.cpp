// What LLVM's and libstdc++'s static libraries take from a glibc later than 2.28, on x86-64.
// They were compiled against Debian's, and a wheel links them against the older one.

#include <cstdint>
#include <ctime>

#include <malloc.h>
#include <pthread.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming)
extern "C" {

/// False is always safe.
char __libc_single_threaded = 0;

int stat(const char *path, struct stat *status) { return syscall(SYS_stat, path, status); }
int stat64(const char *path, struct stat64 *status) { return syscall(SYS_stat, path, status); }
int lstat(const char *path, struct stat *status) { return syscall(SYS_lstat, path, status); }
int lstat64(const char *path, struct stat64 *status) { return syscall(SYS_lstat, path, status); }
int fstat(int file, struct stat *status) { return syscall(SYS_fstat, file, status); }
int fstat64(int file, struct stat64 *status) { return syscall(SYS_fstat, file, status); }
int mknod(const char *path, mode_t mode, dev_t device) {
  return syscall(SYS_mknod, path, mode, device);
}

uint32_t arc4random() {
  uint32_t bits = 0;
  getentropy(&bits, sizeof bits);
  return bits;
}

/// LLVM asks only to report on memory beside its timings.
struct mallinfo2 mallinfo2() { return {}; }

int pthread_cond_clockwait(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock,
                           const timespec *deadline) {
  constexpr long second = 1'000'000'000;
  timespec now, wall;
  clock_gettime(clock, &now);
  clock_gettime(CLOCK_REALTIME, &wall);
  long nanoseconds = wall.tv_nsec + deadline->tv_nsec - now.tv_nsec + second;
  timespec end = {wall.tv_sec + (deadline->tv_sec - now.tv_sec) - 1 + nanoseconds / second,
                  nanoseconds % second};
  return pthread_cond_timedwait(condition, mutex, &end);
}

} // extern "C"
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)
