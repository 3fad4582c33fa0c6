// For LD_PRELOAD. Every file system has the type $FILE_SYSTEM_TYPE, in hex, and the table of mounts
// is the file $MOUNT_TABLE if that is set.

#include <dlfcn.h>
#include <sys/vfs.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc has reserved names.
extern "C" {
int statfs(const char* path, struct statfs* facts) noexcept {
  const int result = reinterpret_cast<decltype(&statfs)>(dlsym(RTLD_NEXT, "statfs"))(path, facts);
  if (const char* type = std::getenv("FILE_SYSTEM_TYPE"))
    facts->f_type = std::strtol(type, nullptr, 16);
  return result;
}

FILE* fopen64(const char* path, const char* mode) {
  const char* table = std::getenv("MOUNT_TABLE");
  if (table != nullptr && std::strcmp(path, "/proc/self/mountinfo") == 0) path = table;
  return reinterpret_cast<FILE* (*)(const char*, const char*)>(dlsym(RTLD_NEXT, "fopen64"))(path,
                                                                                            mode);
}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
