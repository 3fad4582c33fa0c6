#ifndef HMCD_SERVER_STORE_CHECKPOINTER_H_
#define HMCD_SERVER_STORE_CHECKPOINTER_H_

#include <atomic>
#include <condition_variable>
#include <memory>
#include <mutex>
#include <thread>

#include "server/store/database.h"

namespace hmcd::store {

// Moves SQLite's write-ahead log into the database on a thread of its own. Left to itself, SQLite
// would make whichever commit fills the log wait for that.
class Checkpointer {
 public:
  // `writer` commits under `writer_mutex`; both must outlive this object. `connection` is another
  // to the same file.
  Checkpointer(Database& writer, std::mutex& writer_mutex, std::unique_ptr<Database> connection);
  ~Checkpointer();

  // The pages that are only in the log.
  int64_t backlog() const { return backlog_; }

  // Moves what no reader still needs, now, and returns the backlog. The caller must not hold
  // `writer_mutex`.
  enum Log { kReuseLog, kTruncateLog };
  int64_t Flush(Log log);

 private:
  void Work(const std::stop_token& stop);

  Database& writer_;
  std::mutex& writer_mutex_;
  std::mutex connection_mutex_;  // Taken before the writer's.
  const std::unique_ptr<Database> connection_;
  std::atomic<int64_t> backlog_ = 0;
  std::condition_variable_any filled_;
  bool due_ = false;  // Guarded by writer_mutex_.
  std::jthread thread_;
};

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_CHECKPOINTER_H_
