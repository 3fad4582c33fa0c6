#ifndef HMCD_SERVER_RPC_REACTORS_H_
#define HMCD_SERVER_RPC_REACTORS_H_

#include <grpcpp/support/server_callback.h>

#include <functional>
#include <memory>
#include <mutex>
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

// Holds a thread only while it makes a message; not while that is written, nor while it waits.
template <typename Response>
class StreamReactor final : public grpc::ServerWriteReactor<Response> {
 public:
  using Opener = std::function<jobs::StreamOr<Response>(jobs::Waker)>;

  StreamReactor(Calls& calls, Opener open) : scope_(calls), open_(std::move(open)) { Wake(); }

  void OnWriteDone(bool ok) override {
    if (!ok) return this->Finish(grpc::Status::CANCELLED);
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
      jobs::Step step = jobs::Step::kEnd;
      const grpc::Status status = Answer(step, [this] { return Next(); });
      if (step == jobs::Step::kEnd) return this->Finish(status);
      if (step == jobs::Step::kMessage) return this->StartWrite(&response_);
      lock.lock();
      if (step == jobs::Step::kWait && !woken_) {
        busy_ = false;
        return;
      }
    }
    lock.unlock();
    this->Finish(grpc::Status::CANCELLED);
  }

  absl::StatusOr<jobs::Step> Next() {
    if (stream_ == nullptr) {
      HMCD_ASSIGN_OR_RETURN(stream_, open_([this] { Wake(); }));
    }
    response_.Clear();
    return stream_->Next(response_);
  }

  const Calls::Scope scope_;
  const Opener open_;
  std::unique_ptr<jobs::Stream<Response>> stream_;
  Response response_;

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
    if (!ok) {
      // A broken upload ends like a whole one, but must not be stored.
      return scope_.Post([this] {
        Finish(context_.IsCancelled() ? grpc::Status::CANCELLED : Answer(response_, [this] {
          return service_.UploadData(bytes_);
        }));
      });
    }
    const absl::Status status = jobs::Guarded([this] {
      if (bytes_.size() + request_.chunk().size() > jobs::kMostDataBytes) {
        return Invalid("the data are over the limit of ", jobs::kMostDataBytes >> 30, " GiB");
      }
      bytes_ += request_.chunk();
      return absl::OkStatus();
    });
    status.ok() ? StartRead(&request_) : Finish(ToGrpc(status));
  }

  void OnDone() override { delete this; }

 private:
  const Calls::Scope scope_;
  jobs::Service& service_;
  const grpc::CallbackServerContext& context_;
  v1::UploadDataResponse& response_;
  v1::UploadDataRequest request_;
  std::string bytes_;
};

}  // namespace hmcd::rpc

#endif  // HMCD_SERVER_RPC_REACTORS_H_
