#ifndef HMCD_SERVER_RPC_PIPE_REACTOR_H_
#define HMCD_SERVER_RPC_PIPE_REACTOR_H_

#include <grpcpp/support/server_callback.h>

#include <condition_variable>
#include <deque>
#include <memory>
#include <optional>
#include <utility>

#include "base/mutex.h"
#include "server/rpc/calls.h"
#include "server/workers/pipe.h"

namespace hmcd::rpc {

// A two-way call as a Pipe. It owns itself until gRPC is done with it, and whoever shares it may
// keep it longer. A subclass decides who is let in, and what the first message means.
template <typename In, typename Out>
class PipeReactor : public grpc::ServerBidiReactor<In, Out>, public workers::Pipe<In, Out> {
 public:
  template <typename Subclass, typename... Arguments>
  static Subclass* Start(Arguments&&... arguments) {
    const auto reactor = std::make_shared<Subclass>(std::forward<Arguments>(arguments)...);
    PipeReactor& base = *reactor;
    base.self_ = reactor;
    base.Admit(base.call_, reactor);
    return reactor.get();
  }

  void Send(Out message) final {
    const MutexLock lock(mutex_);
    if (outcome_) return;
    unsent_.push_back(std::move(message));
    if (unsent_.size() == 1) this->StartWrite(&unsent_.front());
  }

  size_t backlog() const final {
    const MutexLock lock(mutex_);
    return outcome_ ? 0 : unsent_.size();
  }

  absl::StatusOr<std::optional<In>> Receive(const std::stop_token& stop,
                                            std::chrono::milliseconds patience) final {
    MutexLock lock(mutex_);
    if (!changed_.wait_for(lock, stop, patience, [this]() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
          return !unread_.empty() || outcome_;
        }))
      return std::nullopt;
    if (unread_.empty()) return absl::CancelledError();
    In message = std::move(unread_.front());
    unread_.pop_front();
    if (unread_.size() + 1 == kMaxUnread) Read();
    return message;
  }

  void End(const absl::Status& status) final {
    const MutexLock lock(mutex_);
    if (outcome_) return;
    outcome_ = status;
    changed_.notify_all();
    if (unsent_.empty()) Conclude();
  }

  bool ended() const final {
    const MutexLock lock(mutex_);
    return outcome_.has_value();
  }

 protected:
  using Self = std::shared_ptr<PipeReactor>;

  // Without `calls`, it has no Call.
  PipeReactor(Calls* calls, const Context& context)
      : call_(calls == nullptr ? nullptr
                               : std::make_shared<Call>(*calls, context, In::descriptor())) {}

  // Each of these two must lead to one call of GoOn, which may come later. The call counts as in
  // progress while `call` lives.
  virtual void Admit(const std::shared_ptr<Call>& call, const Self& self) = 0;
  virtual void Open(const std::shared_ptr<Call>& call, const Self& self, In first) = 0;
  // Once gRPC is done, which may be while the work of Open goes on.
  virtual void Close(const std::shared_ptr<Call>& /*call*/, const Self& /*self*/) {}

  void GoOn(const absl::Status& status) {
    if (!status.ok()) return End(status);
    const MutexLock lock(mutex_);
    Read();
  }

 private:
  static constexpr size_t kMaxUnread = 4;

  void Read() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (!outcome_) this->StartRead(&incoming_);
  }
  void Conclude() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    this->Finish(call_ ? call_->Conclude(*outcome_) : ToGrpc(*outcome_));
  }

  void OnReadDone(bool ok) final {
    if (!ok) return End(absl::CancelledError());
    MutexLock lock(mutex_);
    if (!std::exchange(opened_, true)) {
      const std::shared_ptr<Call> call = call_;
      const Self self = self_;
      lock.unlock();
      return Open(call, self, std::move(incoming_));
    }
    unread_.push_back(std::move(incoming_));
    changed_.notify_all();
    if (unread_.size() < kMaxUnread) Read();
  }

  void OnWriteDone(bool ok) final {
    const MutexLock lock(mutex_);
    unsent_.pop_front();
    if (!ok) {
      unsent_.clear();
      outcome_ = absl::CancelledError();
      changed_.notify_all();
    }
    if (!unsent_.empty()) return this->StartWrite(&unsent_.front());
    if (outcome_) Conclude();
  }

  // Unless reading has stalled, a read is under way or still to come, and will fail.
  void OnCancel() final {
    MutexLock lock(mutex_);
    const bool stalled = unread_.size() == kMaxUnread;
    lock.unlock();
    if (stalled) End(absl::CancelledError());
  }

  void OnDone() final {
    MutexLock lock(mutex_);
    const std::shared_ptr<Call> call = std::move(call_);
    const Self self = std::move(self_);
    lock.unlock();
    Close(call, self);
  }

  std::shared_ptr<PipeReactor> self_;
  std::shared_ptr<Call> call_;
  In incoming_;

  mutable Mutex mutex_;
  std::condition_variable_any changed_;
  bool opened_ ABSL_GUARDED_BY(mutex_) = false;
  std::deque<In> unread_ ABSL_GUARDED_BY(mutex_);
  std::deque<Out> unsent_ ABSL_GUARDED_BY(mutex_);  // The first is being written.
  std::optional<absl::Status> outcome_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace hmcd::rpc

#endif  // HMCD_SERVER_RPC_PIPE_REACTOR_H_
