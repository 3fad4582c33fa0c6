#ifndef HMCD_CLIENT_CPP_CONNECTION_H_
#define HMCD_CLIENT_CPP_CONNECTION_H_

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <type_traits>

#include "absl/functional/function_ref.h"
#include "base/mutex.h"
#include "base/status.h"
#include "client/cpp/embedded_server.h"
#include "client/cpp/endpoint.h"
#include "client/cpp/options.h"
#include "hmcd/v1/service.grpc.pb.h"

namespace hmcd::client {

// Client's way to its server: makes calls, and repeats those that a lost connection cuts short.
// Thread-safe.
class Connection {
 public:
  using Stub = v1::Sampler::Stub;

  template <typename Request, typename Response>
  using UnaryMethod = grpc::Status (Stub::*)(grpc::ClientContext*, const Request&, Response*);
  template <typename Request, typename Response>
  using StreamMethod = std::unique_ptr<grpc::ClientReader<Response>> (Stub::*)(grpc::ClientContext*,
                                                                               const Request&);

  // What came of one try at a call.
  struct Attempt {
    grpc::Status status;
    bool heard = false;  // Whether any message came.
    bool repeatable = true;
  };
  using Call = absl::FunctionRef<Attempt(Stub&, grpc::ClientContext&)>;

  static absl::StatusOr<std::unique_ptr<Connection>> Open(const Options& options);

  const std::string& host() const { return endpoint_.host; }

  // Tries `call` until the server answers or patience runs out.
  absl::Status Retry(Call call, bool watching = false);

  // Asks once: a server that is gone must not be started just to be stopped.
  absl::Status StopServer(bool only_if_idle);

  template <typename Request, typename Response>
  absl::StatusOr<Response> Unary(UnaryMethod<Request, Response> method, const Request& request) {
    Response response;
    HMCD_RETURN_IF_ERROR(Retry([&](Stub& stub, grpc::ClientContext& context) {
      return Attempt{(stub.*method)(&context, request, &response)};
    }));
    return response;
  }

  // Gives each message to `consume`, whose error ends the call and is returned. A stream that
  // breaks after its first message is repeated only if there is a `resume` to update `request`.
  template <typename Request, typename Response, typename Consumer>
  absl::Status Stream(StreamMethod<Request, Response> method, const Request& request,
                      Consumer consume, const std::function<void()>& resume = nullptr) {
    absl::Status consumed;
    const auto attempt = [&](Stub& stub, grpc::ClientContext& context) {
      const auto reader = (stub.*method)(&context, request);
      bool heard = false;
      for (Response response; consumed.ok() && reader->Read(&response); heard = true) {
        consumed = consume(response);
      }
      if (!consumed.ok()) context.TryCancel();
      const grpc::Status status = reader->Finish();
      if (status.ok() || !consumed.ok()) return Attempt{};
      if (heard && resume) resume();
      return Attempt{.status = status, .heard = heard, .repeatable = !heard || resume};
    };
    HMCD_RETURN_IF_ERROR(Retry(attempt, /*watching=*/std::is_same_v<Request, v1::WatchJobRequest>));
    return consumed;
  }

 private:
  Connection() = default;

  absl::Status OpenNamed(const std::string& server, const Options& options);
  absl::Status OpenEmbedded(const Options& options);
  absl::Status ReplaceIfOutdated(pid_t listener);
  absl::Status Dial();
  Attempt Try(Call call);
  absl::Status Explain(const grpc::Status& status) const;

  std::string description_;  // "the server at HOST:PORT".
  Endpoint endpoint_;
  std::string certificates_;
  std::string token_;
  Options options_;
  std::optional<EmbeddedServer> embedded_;

  std::atomic<bool> reached_ = false;
  Mutex mutex_;
  std::shared_ptr<Stub> stub_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace hmcd::client

#endif  // HMCD_CLIENT_CPP_CONNECTION_H_
