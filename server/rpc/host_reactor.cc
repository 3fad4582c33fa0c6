#include "server/rpc/host_reactor.h"

#include <utility>

#include "base/mutex.h"
#include "base/status.h"
#include "server/rpc/pipe_reactor.h"
#include "server/threads/guarded.h"

namespace hmcd::rpc {
namespace {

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

}  // namespace

grpc::ServerBidiReactor<v1::HostModelRequest, v1::HostModelResponse>* NewHostReactor(
    Calls& calls, jobs::Service& service, const Context& context) {
  return HostReactor::Start<HostReactor>(calls, service, context);
}

}  // namespace hmcd::rpc
