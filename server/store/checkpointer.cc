#include "server/store/checkpointer.h"

#include <chrono>
#include <utility>

namespace hmcd::store {
namespace {

constexpr int kFullLogPages = 1000;
// A job's last commit is often the one that fills the log. Its client is served first.
constexpr auto kDelay = std::chrono::milliseconds(50);

}  // namespace

Checkpointer::Checkpointer(Database& writer, std::mutex& writer_mutex,
                           std::unique_ptr<Database> connection)
    : writer_(writer),
      writer_mutex_(writer_mutex),
      connection_(std::move(connection)),
      thread_([this](const std::stop_token& stop) { Work(stop); }) {
  writer_.OnCommit([this](int log_pages) {
    backlog_ = log_pages;
    if (log_pages >= kFullLogPages && !std::exchange(due_, true)) filled_.notify_one();
  });
}

Checkpointer::~Checkpointer() { writer_.OnCommit(nullptr); }

void Checkpointer::Work(const std::stop_token& stop) {
  std::unique_lock lock(writer_mutex_);
  while (filled_.wait(lock, stop, [this] { return due_; })) {
    filled_.wait_for(lock, stop, kDelay, [] { return false; });
    lock.unlock();
    Flush(kReuseLog);
    lock.lock();
  }
}

// A checkpoint that fails loses nothing: the log keeps the pages, and the next one tries again.
int64_t Checkpointer::Flush(Log log) {
  constexpr const char* kPassive = "PRAGMA wal_checkpoint(PASSIVE)";
  const auto count = [this](const Row& row) {
    backlog_ = row.Integer(1) - row.Integer(2);
    return absl::OkStatus();
  };
  const std::lock_guard connection_lock(connection_mutex_);
  connection_->Run(kPassive).IgnoreError();
  // The log starts afresh only once all of it has been moved, so the rest goes with writes held.
  const std::lock_guard writer_lock(writer_mutex_);
  connection_->Run(log == kReuseLog ? kPassive : "PRAGMA wal_checkpoint(TRUNCATE)", {}, count)
      .IgnoreError();
  due_ = false;
  return backlog_;
}

}  // namespace hmcd::store
