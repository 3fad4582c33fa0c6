#include "server/rpc/worker_service.h"

#include <utility>

#include "absl/strings/strip.h"
#include "hmcd/worker/worker.grpc.pb.h"
#include "server/rpc/pipe_reactor.h"

namespace hmcd::rpc {
namespace {

using worker::WorkRequest;
using worker::WorkResponse;
using Doors = std::vector<workers::Door*>;

// It takes no thread of the calls', as all of those may be waiting for workers.
class WorkerReactor final : public PipeReactor<WorkRequest, WorkResponse> {
 public:
  WorkerReactor(Calls* calls, const Doors& doors, const Context& context)
      : PipeReactor(calls, context),
        doors_(doors),
        credential_(absl::StripPrefix(AuthorizationOf(context), "Bearer ")) {}

 private:
  void Admit(const std::shared_ptr<Call>& /*call*/, const Self& /*self*/) override {
    absl::Status status;
    for (workers::Door* door : doors_) {
      door_ = door;
      status = door->Admit(credential_);
      if (!absl::IsUnauthenticated(status)) break;
    }
    GoOn(status);
  }
  void Open(const std::shared_ptr<Call>& /*call*/, const Self& self, WorkRequest first) override {
    GoOn(door_->Connect(credential_, first.hello(), self));
  }

  const Doors& doors_;
  const std::string credential_;
  workers::Door* door_ = nullptr;
};

class WorkerService final : public worker::Workers::CallbackService {
 public:
  WorkerService(Doors doors, Calls* calls) : doors_(std::move(doors)), calls_(calls) {}

  grpc::ServerBidiReactor<WorkRequest, WorkResponse>* Work(Context* context) override {
    return WorkerReactor::Start<WorkerReactor>(calls_, doors_, *context);
  }

 private:
  const Doors doors_;
  Calls* const calls_;
};

}  // namespace

std::unique_ptr<grpc::Service> NewWorkerService(Doors doors, Calls* calls) {
  return std::make_unique<WorkerService>(std::move(doors), calls);
}

}  // namespace hmcd::rpc
