#ifndef HMCD_SERVER_STORE_CHECKPOINTER_H_
#define HMCD_SERVER_STORE_CHECKPOINTER_H_

#include <atomic>
#include <condition_variable>
#include <memory>
#include <string>
#include <thread>

#include "base/mutex.h"
#include "server/store/database.h"

namespace hmcd::store {

// Moves SQLite's write-ahead log into the database on a thread of its own. Left to itself, SQLite
// would make whichever commit fills the log wait for that.
//
// SQLite 3.7.0 to 3.51.2 has the "WAL-reset" bug. If a writer starts the log afresh just after a
// checkpoint has read the log's header, the checkpoint marks pages as moved that are yet to be
// written, and later ones skip them. So each checkpoint here runs while another connection, the
// guard, is reading. A reader that uses the log keeps every process from starting it afresh. A
// reader that has no need of the log keeps checkpoints from moving or marking anything. Neither
// holds up a commit. The checkpoint of the last connection to close is safe too, as it has the
// whole file locked. Nothing else may make one.
class Checkpointer {
 public:
  struct Connections {
    std::unique_ptr<Database> mover;
    std::unique_ptr<Database> guard;
  };
  static absl::StatusOr<Connections> Connect(const std::string& path);

  // `writer` commits to the same file under `writer_mutex`; both must outlive this object.
  Checkpointer(Database& writer, Mutex& writer_mutex, Connections connections);
  ~Checkpointer();

  // The pages that are only in the log.
  int64_t backlog() const { return backlog_; }

  // Moves what no reader still needs, now, and returns the backlog. The caller must not hold
  // `writer_mutex`.
  enum Log { kReuseLog, kTruncateLog };
  int64_t Flush(Log log);

 private:
  void Work(const std::stop_token& stop);
  int64_t Checkpoint(const char* pragma);

  Database& writer_;
  Mutex& writer_mutex_;
  // Held while the connections are in use.
  Mutex connection_mutex_ ABSL_ACQUIRED_BEFORE(writer_mutex_);
  const Connections connections_;
  std::atomic<int64_t> backlog_ = 0;
  std::condition_variable_any filled_;
  bool due_ ABSL_GUARDED_BY(writer_mutex_) = false;
  std::jthread thread_;
};

}  // namespace hmcd::store

#endif  // HMCD_SERVER_STORE_CHECKPOINTER_H_
