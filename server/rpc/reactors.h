#ifndef HMCD_SERVER_RPC_REACTORS_H_
#define HMCD_SERVER_RPC_REACTORS_H_

#include <grpcpp/support/server_callback.h>

#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <utility>

#include "base/status.h"
#include "server/jobs/limits.h"
#include "server/jobs/messages.h"
#include "server/jobs/service.h"
#include "server/jobs/stream.h"
#include "server/rpc/calls.h"

// The three shapes of call, on gRPC's callback API. Each reactor deletes itself when gRPC is done
// with it, which may be at any time after Finish: that must be the last thing that touches it.
namespace hmcd::rpc {

// The message travels in a header, whose size is limited.
inline grpc::Status ToGrpc(const absl::Status& status) {
  return {static_cast<grpc::StatusCode>(status.code()), jobs::Clipped(status.message())};
}

template <typename Response, typename Work>
grpc::Status Answer(Response& response, const Work& work) {
  return ToGrpc(jobs::Guarded([&] {
    HMCD_ASSIGN_OR_RETURN(response, work());
    return absl::OkStatus();
  }));
}

class UnaryReactor final : public grpc::ServerUnaryReactor {
 public:
  template <typename Response, typename Work>
  UnaryReactor(Calls& calls, Response& response, Work work) : scope_(calls) {
    scope_.Post([this, &response, work] { Finish(Answer(response, work)); });
  }

  void OnDone() override { delete this; }

 private:
  const Calls::Scope scope_;
};

// Holds a thread only while it makes messages; not while they are written, nor while it waits. It
// makes several at once, as each change of thread may cost more than a message.
template <typename Response>
class StreamReactor final : public grpc::ServerWriteReactor<Response> {
 public:
  using Opener = std::function<jobs::StreamOr<Response>(jobs::Waker)>;

  StreamReactor(Calls& calls, Opener open) : scope_(calls), open_(std::move(open)) { Wake(); }

  void OnWriteDone(bool ok) override {
    if (!ok) return this->Finish(grpc::Status::CANCELLED);
    ready_.pop_front();
    if (!ready_.empty()) return WriteFirst();
    if (outcome_) return this->Finish(*outcome_);
    scope_.Post([this] { Pump(); });
  }

  void OnCancel() override {
    {
      const std::lock_guard lock(mutex_);
      cancelled_ = true;
    }
    Wake();
  }

  void OnDone() override {
    stream_.reset();  // Until it is gone, it may call Wake.
    delete this;
  }

 private:
  static constexpr size_t kMostReady = 16;

  void Wake() {
    const std::lock_guard lock(mutex_);
    woken_ = true;
    if (!std::exchange(busy_, true)) scope_.Post([this] { Pump(); });
  }

  void Pump() {
    std::unique_lock lock(mutex_);
    while (!cancelled_) {
      woken_ = false;
      lock.unlock();
      const jobs::Step step = MakeMessages();
      if (!ready_.empty()) return WriteFirst();
      if (outcome_) return this->Finish(*outcome_);
      lock.lock();
      if (step == jobs::Step::kWait && !woken_) {
        busy_ = false;
        return;
      }
    }
    lock.unlock();
    this->Finish(grpc::Status::CANCELLED);
  }

  // Until the stream gives none, or enough are ready. Returns its last step.
  jobs::Step MakeMessages() {
    for (size_t bytes = 0; bytes < jobs::kMessageBytes && ready_.size() < kMostReady;) {
      Response response;
      jobs::Step step = jobs::Step::kEnd;
      const grpc::Status status = Answer(step, [&] { return Next(response); });
      if (step == jobs::Step::kEnd) outcome_ = status;
      if (step != jobs::Step::kMessage) return step;
      bytes += ready_.emplace_back(std::move(response)).ByteSizeLong();
    }
    return jobs::Step::kMessage;
  }

  void WriteFirst() {
    if (ready_.size() == 1 && outcome_ && outcome_->ok()) {
      this->StartWriteAndFinish(&ready_.front(), {}, *outcome_);
    } else {
      this->StartWrite(&ready_.front());
    }
  }

  absl::StatusOr<jobs::Step> Next(Response& response) {
    if (stream_ == nullptr) {
      HMCD_ASSIGN_OR_RETURN(stream_, open_([this] { Wake(); }));
    }
    return stream_->Next(response);
  }

  const Calls::Scope scope_;
  const Opener open_;
  std::unique_ptr<jobs::Stream<Response>> stream_;
  std::deque<Response> ready_;           // The first is being written.
  std::optional<grpc::Status> outcome_;  // Once the stream has ended.

  std::mutex mutex_;   // Guards the rest.
  bool busy_ = false;  // A pump or a write is under way, or the call has finished.
  bool woken_ = false;
  bool cancelled_ = false;
};

class UploadReactor final : public grpc::ServerReadReactor<v1::UploadDataRequest> {
 public:
  UploadReactor(Calls& calls, jobs::Service& service, const grpc::CallbackServerContext& context,
                v1::UploadDataResponse& response)
      : scope_(calls), service_(service), context_(context), response_(response) {
    StartRead(&request_);
  }

  void OnReadDone(bool ok) override {
    scope_.Post([this, ok] {
      // A broken upload ends like a whole one, but must not be stored.
      if (!ok && context_.IsCancelled()) return Finish(grpc::Status::CANCELLED);
      const absl::Status status = jobs::Guarded([this, ok] { return Take(ok); });
      ok&& status.ok() ? StartRead(&request_) : Finish(ToGrpc(status));
    });
  }

  void OnDone() override { delete this; }

 private:
  absl::Status Take(bool is_chunk) {
    if (upload_ == nullptr) {
      HMCD_ASSIGN_OR_RETURN(upload_, service_.BeginUpload());
    }
    if (is_chunk) return jobs::Service::AddToUpload(*upload_, request_.chunk());
    HMCD_ASSIGN_OR_RETURN(response_, service_.FinishUpload(*upload_));
    return absl::OkStatus();
  }

  const Calls::Scope scope_;
  jobs::Service& service_;
  const grpc::CallbackServerContext& context_;
  v1::UploadDataResponse& response_;
  v1::UploadDataRequest request_;
  std::unique_ptr<store::Upload> upload_;
};

}  // namespace hmcd::rpc

#endif  // HMCD_SERVER_RPC_REACTORS_H_
