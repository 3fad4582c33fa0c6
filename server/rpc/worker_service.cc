#include "server/rpc/worker_service.h"

#include "absl/strings/strip.h"
#include "hmcd/worker/worker.grpc.pb.h"
#include "server/rpc/pipe_reactor.h"

namespace hmcd::rpc {
namespace {

using worker::WorkRequest;
using worker::WorkResponse;

// It takes no thread of the calls', as all of those may be waiting for workers.
class WorkerReactor final : public PipeReactor<WorkRequest, WorkResponse> {
 public:
  WorkerReactor(Calls& calls, workers::Switchboard& board, const Context& context)
      : PipeReactor(calls, context),
        board_(board),
        credential_(absl::StripPrefix(AuthorizationOf(context), "Bearer ")) {}

 private:
  void Admit(const std::shared_ptr<Call>& /*call*/, const Self& /*self*/) override {
    GoOn(board_.Admit(credential_));
  }
  void Open(const std::shared_ptr<Call>& /*call*/, const Self& self, WorkRequest first) override {
    GoOn(board_.Connect(credential_, first, self));
  }

  workers::Switchboard& board_;
  const std::string credential_;
};

class WorkerService final : public worker::Workers::CallbackService {
 public:
  WorkerService(workers::Switchboard& board, Calls& calls) : board_(board), calls_(calls) {}

  grpc::ServerBidiReactor<WorkRequest, WorkResponse>* Work(Context* context) override {
    return WorkerReactor::Start<WorkerReactor>(calls_, board_, *context);
  }

 private:
  workers::Switchboard& board_;
  Calls& calls_;
};

}  // namespace

std::unique_ptr<grpc::Service> NewWorkerService(workers::Switchboard& board, Calls& calls) {
  return std::make_unique<WorkerService>(board, calls);
}

}  // namespace hmcd::rpc
