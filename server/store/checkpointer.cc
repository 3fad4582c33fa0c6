#include "server/store/checkpointer.h"

#include <chrono>
#include <utility>

#include "base/status.h"

namespace hmcd::store {
namespace {

constexpr int kFullLogPages = 1000;
// A job's last commit is often the one that fills the log. Its client is served first.
constexpr auto kDelay = std::chrono::milliseconds(50);

}  // namespace

absl::StatusOr<Checkpointer::Connections> Checkpointer::Connect(const std::string& path) {
  Connections connections;
  HMCD_ASSIGN_OR_RETURN(connections.mover, Database::Open(path));
  HMCD_ASSIGN_OR_RETURN(connections.guard, Database::Open(path));
  // While it waits for readers, no one can write.
  HMCD_RETURN_IF_ERROR(
      connections.mover->RunScript("PRAGMA synchronous = FULL; PRAGMA busy_timeout = 100"));
  return connections;
}

Checkpointer::Checkpointer(Database& writer, Mutex& writer_mutex, Connections connections)
    : writer_(writer),
      writer_mutex_(writer_mutex),
      connections_(std::move(connections)),
      thread_([this](const std::stop_token& stop) { Work(stop); }) {
  writer_.OnCommit([this](int log_pages) {
    writer_mutex_.AssumeHeld();
    backlog_ = log_pages;
    if (log_pages >= kFullLogPages && !std::exchange(due_, true)) filled_.notify_one();
  });
}

Checkpointer::~Checkpointer() { writer_.OnCommit(nullptr); }

void Checkpointer::Work(const std::stop_token& stop) {
  MutexLock lock(writer_mutex_);
  while (filled_.wait(lock, stop,
                      [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(writer_mutex_) { return due_; })) {
    filled_.wait_for(lock, stop, kDelay, [] { return false; });
    lock.unlock();
    Flush(kReuseLog);
    lock.lock();
  }
}

int64_t Checkpointer::Flush(Log log) {
  constexpr const char* kPassive = "PRAGMA wal_checkpoint(PASSIVE)";
  const MutexLock connection_lock(connection_mutex_);
  Checkpoint(kPassive);
  // The log starts afresh only once all of it has been moved, so the rest goes with writes held.
  const MutexLock writer_lock(writer_mutex_);
  backlog_ = Checkpoint(log == kReuseLog ? kPassive : "PRAGMA wal_checkpoint(FULL)");
  // A step of its own, as only now does the guard have no need of the log.
  if (log == kTruncateLog && backlog_ == 0) Checkpoint("PRAGMA wal_checkpoint(TRUNCATE)");
  due_ = false;
  return backlog_;
}

// Returns the backlog. A failure loses nothing: the log keeps the pages, and the next one tries
// again.
int64_t Checkpointer::Checkpoint(const char* pragma) {
  int64_t backlog = backlog_;
  const auto count = [&backlog](const Row& row) {
    backlog = row.Integer(1) - row.Integer(2);
    return absl::OkStatus();
  };
  connections_.guard->WhileReading([&] { return connections_.mover->Run(pragma, {}, count); })
      .IgnoreError();
  return backlog;
}

}  // namespace hmcd::store
