#include "client/cpp/connection.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "base/files.h"
#include "base/version.h"
#include "client/cpp/backoff.h"
#include "grpcpp/create_channel.h"
#include "grpcpp/security/credentials.h"

namespace hmcd::client {
namespace {

// A stream that lasted this long had recovered, so its end starts a new spell of patience. One that
// keeps breaking sooner is given up.
constexpr auto kRecovered = std::chrono::seconds(2);
constexpr auto kWorthTelling = std::chrono::seconds(1);
// Pings find a dead network under a quiet stream; on loopback too, which may be a tunnel. hmcd
// allows any number of them.
constexpr int kKeepaliveMilliseconds = 20'000;

// A server that is shutting down cancels the calls that it has.
bool IsLost(const grpc::Status& status) {
  return status.error_code() == grpc::UNAVAILABLE || status.error_code() == grpc::CANCELLED;
}

std::string OrEnvironment(const std::string& value, const char* variable) {
  return std::string(absl::StripAsciiWhitespace(value.empty() ? Environment(variable) : value));
}

absl::StatusOr<std::string> ReadCertificates(const std::string& path) {
  HMCD_ASSIGN_OR_RETURN(std::string certificates, ReadFile(path));
  if (absl::StrContains(certificates, "-----BEGIN CERTIFICATE-----")) return certificates;
  return Invalid(path, " holds no certificate in PEM format");
}

grpc::ChannelArguments ArgumentsFor(const Endpoint& endpoint) {
  grpc::ChannelArguments arguments;
  // A new channel must not inherit the reconnection back-off of the one that it replaces.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  // An error's message travels as metadata, and may quote a long formula.
  arguments.SetInt(GRPC_ARG_MAX_METADATA_SIZE, 1 << 20);
  if (endpoint.local) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  if (!absl::StartsWith(endpoint.target, "unix:")) {
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMilliseconds);
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kKeepaliveMilliseconds);
    arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);  // No limit.
  }
  return arguments;
}

// For a server that took the connection, and then didn't understand it.
const char* Advice(const Endpoint& endpoint, const grpc::Status& status) {
  const std::string& message = status.error_message();
  if (absl::StrContains(message, "Ssl handshake failed"))
    return "; name its certificate with --ca-file, or if it has no TLS, write http://HOST:PORT";
  if (!endpoint.tls &&
      (absl::StrContains(message, "Socket closed") || absl::StrContains(message, "reset")))
    return "; if it has TLS, write https://HOST:PORT";
  return "";
}

}  // namespace

absl::StatusOr<std::unique_ptr<Connection>> Connection::Open(const Options& options) {
  std::unique_ptr<Connection> connection(new Connection);
  connection->options_ = options;
  const std::string server = OrEnvironment(options.server, "HMCD_SERVER");
  HMCD_RETURN_IF_ERROR(server.empty() ? connection->OpenEmbedded(options)
                                      : connection->OpenNamed(server, options));
  return connection;
}

absl::Status Connection::OpenNamed(const std::string& server, const Options& options) {
  description_ = absl::StrCat("the server at ", server);
  HMCD_ASSIGN_OR_RETURN(endpoint_, ParseEndpoint(server));
  if (!options.ca_file.empty()) {
    if (!endpoint_.tls) {
      return Invalid("a CA file is given, but ", server,
                     " is reached without TLS; write https://HOST:PORT");
    }
    HMCD_ASSIGN_OR_RETURN(certificates_, ReadCertificates(options.ca_file));
  }
  token_ = OrEnvironment(options.token, "HMCD_TOKEN");
  if (!std::ranges::all_of(token_, absl::ascii_isgraph)) {
    return Invalid("the token holds a space or a character that is not ASCII; check HMCD_TOKEN");
  }
  return Dial();
}

absl::Status Connection::OpenEmbedded(const Options& options) {
  if (!options.ca_file.empty()) return Invalid("a CA file is given, but no server");
  HMCD_ASSIGN_OR_RETURN(auto state, StateDirectory::Open(options.state_directory));
  description_ = absl::StrCat("the server that logs to ", state->log_path().string());
  endpoint_ = {.target = "unix:" + state->socket_path(), .local = true};
  embedded_.emplace(std::move(state), options.server_program);
  reached_ = true;
  const std::optional<pid_t> listener = embedded_->Listener();
  HMCD_RETURN_IF_ERROR(Dial());
  return listener ? ReplaceIfOutdated(*listener) : absl::OkStatus();
}

absl::Status Connection::ReplaceIfOutdated(pid_t listener) {
  HMCD_ASSIGN_OR_RETURN(const v1::Server server, Unary(&Stub::GetServer, v1::GetServerRequest()));
  if (!server.embedded() || server.version() == Version() || !embedded_->FindProgram().ok()) {
    return absl::OkStatus();
  }
  // It may leave before its reply is out; any other error is a refusal.
  const absl::Status stopped = StopServer(/*only_if_idle=*/true);
  if (!stopped.ok() && !absl::IsUnavailable(stopped)) return absl::OkStatus();
  embedded_->AwaitDeparture(listener);
  return Dial();
}

absl::Status Connection::Dial() {
  if (embedded_) HMCD_RETURN_IF_ERROR(embedded_->EnsureRunning());
  grpc::SslCredentialsOptions tls;
  tls.pem_root_certs = certificates_;
  std::shared_ptr<Stub> stub = v1::Sampler::NewStub(grpc::CreateCustomChannel(
      endpoint_.target,
      endpoint_.tls ? grpc::SslCredentials(tls) : grpc::InsecureChannelCredentials(),
      ArgumentsFor(endpoint_)));
  const MutexLock lock(mutex_);
  stub_.swap(stub);
  return absl::OkStatus();
}

Connection::Attempt Connection::Try(Call call) {
  MutexLock lock(mutex_);
  const std::shared_ptr<Stub> stub = stub_;
  lock.unlock();
  grpc::ClientContext context;
  if (!token_.empty()) context.AddMetadata("authorization", "Bearer " + token_);
  Attempt attempt = call(*stub, context);
  if (attempt.heard || !IsLost(attempt.status)) reached_ = true;
  return attempt;
}

absl::Status Connection::Retry(Call call, bool watching) {
  std::optional<Backoff> backoff;
  Backoff::Clock::time_point tell_at;
  while (true) {
    const auto start = Backoff::Clock::now();
    const Attempt attempt = Try(call);
    if (!IsLost(attempt.status)) return Explain(attempt.status);
    if (!backoff || (attempt.heard && Backoff::Clock::now() - start > kRecovered)) {
      backoff.emplace(watching ? options_.watch_patience : options_.patience);
      tell_at = Backoff::Clock::now() + kWorthTelling;
    }
    // A server that has never answered is more likely misnamed than restarting.
    const bool again = attempt.repeatable && reached_ && backoff->Wait();
    if (!again) return Explain(attempt.status);
    if (options_.on_lost && Backoff::Clock::now() >= tell_at) {
      options_.on_lost(description_);
      tell_at = Backoff::Clock::time_point::max();
    }
    HMCD_RETURN_IF_ERROR(Dial());
  }
}

absl::Status Connection::StopServer(bool only_if_idle) {
  v1::StopServerRequest request;
  request.set_only_if_idle(only_if_idle);
  const Attempt attempt = Try([&](Stub& stub, grpc::ClientContext& context) {
    google::protobuf::Empty nothing;
    return Attempt{stub.StopServer(&context, request, &nothing)};
  });
  return Explain(attempt.status);
}

absl::Status Connection::Explain(const grpc::Status& status) const {
  if (status.ok()) return absl::OkStatus();
  if (IsLost(status)) {
    return absl::UnavailableError(absl::StrCat(reached_ ? "lost " : "cannot reach ", description_,
                                               ": ", status.error_message(),
                                               reached_ ? "" : Advice(endpoint_, status)));
  }
  const auto code = static_cast<absl::StatusCode>(status.error_code());
  if (!status.error_message().empty()) return {code, status.error_message()};
  if (code == absl::StatusCode::kUnimplemented)
    return {code, absl::StrCat(description_, " is older than this client; upgrade it")};
  return {code, absl::StrCat(description_, " answered ", absl::StatusCodeToString(code))};
}

}  // namespace hmcd::client
