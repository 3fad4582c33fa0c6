#ifndef HMCD_SERVER_RPC_REACTORS_H_
#define HMCD_SERVER_RPC_REACTORS_H_

#include <grpcpp/support/server_callback.h>

#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <utility>

#include "base/mutex.h"
#include "base/status.h"
#include "server/jobs/limits.h"
#include "server/jobs/stream.h"
#include "server/rpc/calls.h"
#include "server/rpc/pipe_reactor.h"
#include "server/service/service.h"
#include "server/threads/guarded.h"

// The three shapes of call, on gRPC's callback API. Each reactor deletes itself when gRPC is done
// with it, which may be at any time after Finish: that must be the last thing that touches it.
namespace hmcd::rpc {

class UnaryReactor final : public grpc::ServerUnaryReactor {
 public:
  // `work` takes the caller, and returns a response or a status.
  template <typename Request, typename Response, typename Work>
  UnaryReactor(Calls& calls, const Context& context, const Request& /*request*/, Response& response,
               Work work)
      : call_(calls, context, Request::descriptor()) {
    call_.Post([this, &response, work] {
      Finish(call_.Conclude(jobs::Guarded([&] {
        HMCD_ASSIGN_OR_RETURN(jobs::Caller caller, call_.Authenticate());
        caller.left = left_.get_token();
        HMCD_ASSIGN_OR_RETURN(response, work(caller));
        call_.Word(response);
        return absl::OkStatus();
      })));
    });
  }

  void OnCancel() override { left_.request_stop(); }
  void OnDone() override { delete this; }

 private:
  Call call_;
  std::stop_source left_;
};

// Holds a thread only while it makes messages; not while they are written, nor while it waits. It
// makes several at once, as each change of thread may cost more than a message.
template <typename Response>
class StreamReactor final : public grpc::ServerWriteReactor<Response> {
 public:
  using Opener = std::function<jobs::StreamOr<Response>(const jobs::Caller&, jobs::Waker)>;

  template <typename Request>
  StreamReactor(Calls& calls, const Context& context, const Request& /*request*/, Opener open)
      : call_(calls, context, Request::descriptor()), open_(std::move(open)) {
    Wake();
  }

  void OnWriteDone(bool ok) override {
    if (!ok) return End(absl::CancelledError());
    ready_.pop_front();
    if (!ready_.empty()) return WriteFirst();
    if (outcome_) return End(*outcome_);
    call_.Post([this] { Pump(); });
  }

  void OnCancel() override {
    {
      const MutexLock lock(mutex_);
      cancelled_ = true;
    }
    Wake();
  }

  void OnDone() override {
    stream_.reset();  // Until it is gone, it may call Wake.
    delete this;
  }

 private:
  static constexpr size_t kMaxReady = 16;

  void End(const absl::Status& status) { this->Finish(call_.Conclude(status)); }

  void Wake() {
    const MutexLock lock(mutex_);
    woken_ = true;
    if (!std::exchange(busy_, true)) call_.Post([this] { Pump(); });
  }

  void Pump() {
    MutexLock lock(mutex_);
    while (!cancelled_) {
      woken_ = false;
      lock.unlock();
      const jobs::Step step = MakeMessages();
      if (!ready_.empty()) return WriteFirst();
      if (outcome_) return End(*outcome_);
      if (step == jobs::Step::kBusy) return call_.Post([this] { Pump(); });
      lock.lock();
      if (step == jobs::Step::kWait && !woken_) {
        busy_ = false;
        return;
      }
    }
    lock.unlock();
    End(absl::CancelledError());
  }

  // Until the stream gives none, or enough are ready. Returns its last step.
  jobs::Step MakeMessages() {
    for (size_t bytes = 0; bytes < jobs::kMessageBytes && ready_.size() < kMaxReady;) {
      Response response;
      const absl::StatusOr<jobs::Step> next = jobs::Guarded([&] { return Next(response); });
      const jobs::Step step = next.value_or(jobs::Step::kEnd);
      if (step == jobs::Step::kEnd) outcome_ = next.status();
      if (step != jobs::Step::kMessage) return step;
      call_.Word(response);
      bytes += ready_.emplace_back(std::move(response)).ByteSizeLong();
    }
    return jobs::Step::kMessage;
  }

  void WriteFirst() {
    if (ready_.size() == 1 && outcome_ && outcome_->ok()) {
      this->StartWriteAndFinish(&ready_.front(), {}, call_.Conclude(*outcome_));
    } else {
      this->StartWrite(&ready_.front());
    }
  }

  absl::StatusOr<jobs::Step> Next(Response& response) {
    if (stream_ == nullptr) {
      HMCD_ASSIGN_OR_RETURN(const jobs::Caller caller, call_.Authenticate());
      HMCD_ASSIGN_OR_RETURN(stream_, open_(caller, [this] { Wake(); }));
    }
    return stream_->Next(response);
  }

  Call call_;
  const Opener open_;
  std::unique_ptr<jobs::Stream<Response>> stream_;
  std::deque<Response> ready_;           // The first is being written.
  std::optional<absl::Status> outcome_;  // Once the stream has ended.

  Mutex mutex_;
  // A pump or a write is under way, or the call has finished.
  bool busy_ ABSL_GUARDED_BY(mutex_) = false;
  bool woken_ ABSL_GUARDED_BY(mutex_) = false;
  bool cancelled_ ABSL_GUARDED_BY(mutex_) = false;
};

class UploadReactor final : public grpc::ServerReadReactor<v1::UploadDataRequest> {
 public:
  UploadReactor(Calls& calls, jobs::Service& service, const Context& context,
                v1::UploadDataResponse& response)
      : call_(calls, context, v1::UploadDataRequest::descriptor()),
        service_(service),
        context_(context),
        response_(response) {
    Do(&UploadReactor::Begin, /*last=*/false);
  }

  void OnReadDone(bool ok) override { Do(ok ? &UploadReactor::Add : &UploadReactor::End, !ok); }

  void OnDone() override { delete this; }

 private:
  void Do(absl::Status (UploadReactor::*step)(), bool last) {
    call_.Post([this, step, last] {
      const absl::Status status = jobs::Guarded([this, step] { return (this->*step)(); });
      if (status.ok() && !last) return StartRead(&request_);
      upload_.reset();
      Finish(call_.Conclude(status));
    });
  }

  absl::Status Begin() {
    HMCD_ASSIGN_OR_RETURN(const jobs::Caller caller, call_.Authenticate());
    HMCD_ASSIGN_OR_RETURN(upload_, service_.intake().BeginUpload(caller));
    return absl::OkStatus();
  }

  absl::Status Add() {
    HMCD_RETURN_IF_ERROR(service_.intake().CheckUploadSize(request_.size_bytes()));
    return service_.intake().AddToUpload(*upload_, request_.chunk());
  }

  absl::Status End() {
    // A broken upload ends like a whole one, but must not be stored.
    if (context_.IsCancelled()) return absl::CancelledError();
    HMCD_ASSIGN_OR_RETURN(response_, service_.intake().FinishUpload(*upload_));
    return absl::OkStatus();
  }

  Call call_;
  jobs::Service& service_;
  const Context& context_;
  v1::UploadDataResponse& response_;
  v1::UploadDataRequest request_;
  std::unique_ptr<jobs::Intake::Upload> upload_;
};

class HostReactor final : public PipeReactor<v1::HostModelRequest, v1::HostModelResponse> {
 public:
  HostReactor(Calls& calls, jobs::Service& service, const Context& context)
      : PipeReactor(&calls, context), service_(service) {}

 private:
  void Admit(const std::shared_ptr<Call>& call, const Self& self) override {
    call->Post(
        [this, call, self] { GoOn(jobs::Guarded([&] { return call->Authenticate().status(); })); });
  }

  void Open(const std::shared_ptr<Call>& call, const Self& self,
            v1::HostModelRequest first) override {
    call->Post([this, call, self, first = std::move(first)] {
      GoOn(jobs::Guarded([&] {
        const MutexLock lock(opening_);
        HMCD_ASSIGN_OR_RETURN(const jobs::Caller caller, call->Authenticate());
        HMCD_ASSIGN_OR_RETURN(on_call_end_, service_.own_models().HostModel(caller, first, self));
        return absl::OkStatus();
      }));
    });
  }

  void Close(const std::shared_ptr<Call>& call, const Self& self) override {
    call->Post([this, call, self] {
      const MutexLock lock(opening_);
      if (const jobs::OwnModels::OnCallEnd on_call_end = std::exchange(on_call_end_, nullptr))
        on_call_end();
    });
  }

  jobs::Service& service_;
  Mutex opening_;
  jobs::OwnModels::OnCallEnd on_call_end_ ABSL_GUARDED_BY(opening_);
};

}  // namespace hmcd::rpc

#endif  // HMCD_SERVER_RPC_REACTORS_H_
