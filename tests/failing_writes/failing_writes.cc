// For LD_PRELOAD. Of the calls that change a file under $HMCD_STATE, it fails the one whose number
// is $FAILING_WRITE, as if the disk were full or broken, and says so on standard error.

#include <dlfcn.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <climits>
#include <cstdio>
#include <cstdlib>
#include <cstring>

namespace {

bool Fails(const char* call, const char* path) {
  static std::atomic<long> count = 0;
  const char* folder = std::getenv("HMCD_STATE");
  const char* chosen = std::getenv("FAILING_WRITE");
  if (folder == nullptr || chosen == nullptr || std::strstr(path, folder) != path) return false;
  if (++count != std::atol(chosen)) return false;
  std::fprintf(stderr, "injected: %s %s\n", call, path + std::strlen(folder));
  errno = std::atol(chosen) % 3 == 0 ? EIO : ENOSPC;
  return true;
}

bool Fails(const char* call, int descriptor) {
  char link[32], path[PATH_MAX] = {};
  std::snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  return readlink(link, path, sizeof path - 1) > 0 && Fails(call, path);
}

template <typename Result, typename File, typename... Rest>
Result Forward(const char* call, File file, Rest... rest) {
  if (Fails(call, file)) return -1;
  return reinterpret_cast<Result (*)(File, Rest...)>(dlsym(RTLD_NEXT, call))(file, rest...);
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc has reserved names.
extern "C" {
ssize_t write(int file, const void* bytes, size_t size) {
  return Forward<ssize_t>("write", file, bytes, size);
}
ssize_t pwrite(int file, const void* bytes, size_t size, off_t place) {
  return Forward<ssize_t>("pwrite", file, bytes, size, place);
}
ssize_t pwrite64(int file, const void* bytes, size_t size, off64_t place) {
  return Forward<ssize_t>("pwrite64", file, bytes, size, place);
}
int ftruncate(int file, off_t size) noexcept { return Forward<int>("ftruncate", file, size); }
int ftruncate64(int file, off64_t size) noexcept { return Forward<int>("ftruncate64", file, size); }
int fsync(int file) { return Forward<int>("fsync", file); }
int fdatasync(int file) { return Forward<int>("fdatasync", file); }
int mkostemp(char* path, int flags) { return Forward<int>("mkostemp", path, flags); }
int rename(const char* from, const char* to) noexcept { return Forward<int>("rename", from, to); }
int unlink(const char* path) noexcept { return Forward<int>("unlink", path); }
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
