#ifndef HMCD_TESTS_SHIMS_CHECKPOINT_HOOK_H_
#define HMCD_TESTS_SHIMS_CHECKPOINT_HOOK_H_

#include <sqlite3.h>

#include <functional>
#include <mutex>
#include <utility>

namespace hmcd::test {

// While it lives, a checkpoint on any connection opened since calls `hook` just after it has read
// the header of the write-ahead log. That is where SQLite's WAL-reset bug needs a writer to get in.
class CheckpointHook {
 public:
  explicit CheckpointHook(std::function<void()> hook) {
    hook_ = std::move(hook);
    system_ = sqlite3_vfs_find(nullptr);
    vfs_ = *system_;
    vfs_.zName = "hooked";
    vfs_.xOpen = Open;
    sqlite3_vfs_register(&vfs_, /*makeDflt=*/1);
  }
  ~CheckpointHook() {
    sqlite3_vfs_unregister(&vfs_);
    sqlite3_vfs_register(system_, /*makeDflt=*/1);
  }

 private:
  static constexpr int kCheckpointLock = 1;

  static int Open(sqlite3_vfs* /*vfs*/, const char* name, sqlite3_file* file, int flags, int* got) {
    const int code = system_->xOpen(system_, name, file, flags, got);
    if (code != SQLITE_OK || (flags & SQLITE_OPEN_MAIN_DB) == 0) return code;
    std::call_once(copied_, [file] {
      plain_ = hooked_ = *file->pMethods;
      hooked_.xShmLock = Lock;
      hooked_.xUnfetch = Unmap;
    });
    file->pMethods = &hooked_;
    return code;
  }

  static int Lock(sqlite3_file* file, int first, int count, int flags) {
    const int code = plain_.xShmLock(file, first, count, flags);
    if (code == SQLITE_OK && first == kCheckpointLock && count == 1)
      checkpointed_ = (flags & SQLITE_SHM_LOCK) != 0 ? file : nullptr;
    return code;
  }

  // A checkpoint calls this once it has read a header that is new to its connection.
  static int Unmap(sqlite3_file* file, sqlite3_int64 offset, void* memory) {
    if (file == checkpointed_) hook_();
    return plain_.xUnfetch(file, offset, memory);
  }

  static inline std::function<void()> hook_;
  static inline sqlite3_vfs* system_;
  static inline sqlite3_vfs vfs_;
  static inline std::once_flag copied_;
  static inline sqlite3_io_methods plain_, hooked_;
  static inline thread_local sqlite3_file* checkpointed_;
};

}  // namespace hmcd::test

#endif  // HMCD_TESTS_SHIMS_CHECKPOINT_HOOK_H_
