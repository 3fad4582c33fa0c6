#ifndef HMCD_BASE_MUTEX_H_
#define HMCD_BASE_MUTEX_H_

#include <mutex>

#include "absl/base/thread_annotations.h"

// The standard mutex and its lock, as clang's thread-safety analysis needs to see them. They work
// with the standard condition variables, and so with stop tokens, which absl::Mutex doesn't.
namespace hmcd {

class ABSL_LOCKABLE Mutex : public std::mutex {
 public:
  // Where the analysis can't see that it is: after a try, or in a callback under its caller's lock.
  void AssumeHeld() const ABSL_ASSERT_EXCLUSIVE_LOCK() {}
};

class ABSL_SCOPED_LOCKABLE MutexLock : public std::unique_lock<std::mutex> {
 public:
  explicit MutexLock(Mutex& mutex) ABSL_EXCLUSIVE_LOCK_FUNCTION(mutex) : unique_lock(mutex) {}
  ~MutexLock() ABSL_UNLOCK_FUNCTION() = default;

  void lock() ABSL_EXCLUSIVE_LOCK_FUNCTION() { unique_lock::lock(); }
  void unlock() ABSL_UNLOCK_FUNCTION() { unique_lock::unlock(); }
};

}  // namespace hmcd

#endif  // HMCD_BASE_MUTEX_H_
