#include <utility>

#include "absl/strings/strip.h"
#include "hmcd/worker/worker.grpc.pb.h"
#include "server/rpc/pipe_reactor.h"
#include "server/rpc/services.h"

namespace hmcd::rpc {
namespace {

using worker::WorkRequest;
using worker::WorkResponse;
using WorkerListeners = std::vector<workers::WorkerListener*>;

// It takes no thread of the calls', as all of those may be waiting for workers.
class WorkerReactor final : public PipeReactor<WorkRequest, WorkResponse> {
 public:
  WorkerReactor(Calls* calls, const WorkerListeners& listeners, const Context& context)
      : PipeReactor(calls, context),
        listeners_(listeners),
        credential_(absl::StripPrefix(AuthorizationOf(context), "Bearer ")) {}

 private:
  void Admit(const std::shared_ptr<Call>& /*call*/, const Self& /*self*/) override {
    absl::Status status;
    for (workers::WorkerListener* listener : listeners_) {
      listener_ = listener;
      status = listener->Admit(credential_);
      if (!absl::IsUnauthenticated(status)) break;
    }
    GoOn(status);
  }
  void Open(const std::shared_ptr<Call>& /*call*/, const Self& self, WorkRequest first) override {
    GoOn(listener_->Connect(credential_, first.hello(), self));
  }

  const WorkerListeners& listeners_;
  const std::string credential_;
  workers::WorkerListener* listener_ = nullptr;
};

class WorkerService final : public worker::Workers::CallbackService {
 public:
  WorkerService(WorkerListeners listeners, Calls* calls)
      : listeners_(std::move(listeners)), calls_(calls) {}

  grpc::ServerBidiReactor<WorkRequest, WorkResponse>* Work(Context* context) override {
    return WorkerReactor::Start<WorkerReactor>(calls_, listeners_, *context);
  }

 private:
  const WorkerListeners listeners_;
  Calls* const calls_;
};

}  // namespace

std::unique_ptr<grpc::Service> NewWorkerService(WorkerListeners listeners, Calls* calls) {
  return std::make_unique<WorkerService>(std::move(listeners), calls);
}

}  // namespace hmcd::rpc
