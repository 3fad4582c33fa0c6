#include "server/http/gateway.h"

#include <chrono>
#include <optional>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "base/text.h"
#include "server/http/json_body.h"
#include "server/threads/guarded.h"
#include "server/web/assets.h"

namespace hmcd::http {
namespace {

using Clock = std::chrono::steady_clock;
using Sender = Origins::Sender;

constexpr size_t kMaxJsonBytes = 4 << 20;
constexpr int64_t kMaxStreamsPerUser = 512;  // A quarter of the connections.
constexpr char kPolicy[] =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'";

// What stands in `path` for the pattern's variable, if they match.
std::optional<std::string> Match(absl::string_view pattern, absl::string_view path) {
  const std::vector<absl::string_view> wanted = absl::StrSplit(pattern, '/'),
                                       given = absl::StrSplit(path, '/');
  if (wanted.size() != given.size()) return std::nullopt;
  std::string variable;
  for (size_t i = 0; i < wanted.size(); ++i) {
    if (absl::StartsWith(wanted[i], "{") && !given[i].empty()) {
      variable = std::string(given[i]);
    } else if (wanted[i] != given[i]) {
      return std::nullopt;
    }
  }
  return variable;
}

Response NoRoute(const Request& request) {
  std::vector<std::string> methods;
  for (const Route& route : Routes()) {
    if (Match(route.path, request.path)) methods.push_back(route.method);
  }
  if (methods.empty())
    return Refusal(absl::NotFoundError(
        absl::StrCat("there is no ", Quoted(request.path), "; /v1/openapi.json lists the routes")));
  Response response = Refusal(Invalid("use ", absl::StrJoin(methods, " or ")), 405);
  response.headers.emplace_back("Allow", absl::StrJoin(methods, ", "));
  return response;
}

bool WantsMarks(const Request& request) {
  return request.Header(forms::kMentionsHeader) == "marked";
}

Response Preflight() {
  return {.status = 204,
          .headers = {{"Access-Control-Allow-Methods", "GET, POST, DELETE"},
                      {"Access-Control-Allow-Headers",
                       "Authorization, Content-Type, Hmcd-Mentions, Last-Event-ID"},
                      {"Access-Control-Max-Age", "600"}}};
}

Response TooLarge() {
  return Refusal(Invalid("the body is over the limit of 4 MiB; send large data to POST /v1/data"),
                 413);
}

Intake JsonIntake(const Route& route, Call call) {
  return [&route, call = std::move(call), body = std::string()](
             absl::string_view bytes, bool last) mutable -> std::optional<Response> {
    if (body.size() + bytes.size() > kMaxJsonBytes) return TooLarge();
    body.append(bytes.data(), bytes.size());
    if (!last) return std::nullopt;
    absl::StatusOr<forms::Arguments> arguments = ReadJsonBody(body, route.body);
    if (!arguments.ok()) return Refusal(arguments.status());
    call.arguments = *std::move(arguments);
    Answer answer = route.answer(call);
    return answer.ok() ? *std::move(answer) : Refusal(answer.status(), 0, call.wants_marks);
  };
}

}  // namespace

struct Gateway::Exchange {
  Response Complete(Response response) const {
    response.headers.insert(response.headers.end(),
                            {{"Cache-Control", "no-store"},
                             {"Content-Security-Policy", kPolicy},
                             {"Cross-Origin-Opener-Policy", "same-origin"},
                             {"Cross-Origin-Resource-Policy", "same-origin"},
                             {"Referrer-Policy", "same-origin"},
                             {"X-Content-Type-Options", "nosniff"}});
    if (!allowed_origin.empty())
      response.headers.emplace_back("Access-Control-Allow-Origin", allowed_origin);
    if (route != nullptr)
      metrics.CountCall(route->method + " " + route->path, response.code, Clock::now() - start);
    return response;
  }

  jobs::Metrics& metrics;
  Clock::time_point start = Clock::now();
  std::string allowed_origin = {};
  const Route* route = nullptr;
};

Reply Gateway::Handle(const Request& request, jobs::Waker waker) const {
  Exchange exchange{service_.metrics()};
  absl::StatusOr<Reply> admitted =
      jobs::Guarded([&] { return Admit(request, std::move(waker), exchange); });
  Reply reply =
      admitted.ok() ? *std::move(admitted) : Refusal(admitted.status(), 0, WantsMarks(request));
  if (auto* response = std::get_if<Response>(&reply))
    return exchange.Complete(std::move(*response));
  return
      [exchange, intake = std::get<Intake>(std::move(reply))](absl::string_view bytes, bool last) {
        std::optional<Response> response;
        const absl::Status thrown = jobs::Guarded([&] { response = intake(bytes, last); });
        if (!thrown.ok()) response = Refusal(thrown);
        if (response) response = exchange.Complete(*std::move(response));
        return response;
      };
}

absl::StatusOr<Reply> Gateway::Admit(const Request& request, jobs::Waker waker,
                                     Exchange& exchange) const {
  const std::string method = request.method == "HEAD" ? "GET" : request.method;
  const std::string line = method + " " + request.path;
  if (line == "GET /healthz") return Response{200, "ok\n", "text/plain; charset=utf-8"};
  HMCD_ASSIGN_OR_RETURN(const Sender sender, origins_.Check(request));
  if (sender == Sender::kAllowedPage) {
    exchange.allowed_origin = request.Header("origin");
    if (method == "OPTIONS") return Preflight();
  }
  if (const auto file = web::StaticFile(request.path); file && method == "GET")
    return Response{200, std::string(file->bytes), file->type};
  if (line == "GET /login") return sign_in_.FollowLink(request);
  if (sender == Sender::kLink)
    return absl::PermissionDeniedError("another site may link only to the dashboard's pages");

  HMCD_ASSIGN_OR_RETURN(jobs::Caller caller, sign_in_.Identify(request, sender));
  if (line == "POST /v1/session") return sign_in_.StartSession(request);
  if (line == "DELETE /v1/session") return sign_in_.EndSession(request);
  if (line == "GET /v1/openapi.json") return Response{200, std::string(web::OpenApi())};
  for (const Route& route : Routes()) {
    const std::optional<std::string> variable = Match(route.path, request.path);
    if (!variable || route.method != method) continue;
    exchange.route = &route;
    Call call{service_, std::move(caller), ""};
    HMCD_ASSIGN_OR_RETURN(call.id, Decode(*variable));
    HMCD_ASSIGN_OR_RETURN(call.arguments, ParseQuery(request.query, route.query));
    call.last_event_id = request.Header("last-event-id");
    if (!absl::SimpleAtoi(request.Header("content-length"), &call.body_bytes)) call.body_bytes = 0;
    call.waker = std::move(waker);
    call.wants_marks = WantsMarks(request);
    if (absl::StartsWith(request.Header("content-type"), "multipart/"))
      return Refusal(Invalid("send the bytes themselves, not a form: curl --data-binary @FILE"),
                     415);
    if (route.receive != nullptr) return route.receive(call);
    if (method == "POST") return JsonIntake(route, std::move(call));
    return LimitStreams(route.answer(call), call.caller.user.name);
  }
  return NoRoute(request);
}

Answer Gateway::LimitStreams(Answer answer, const std::string& user) const {
  if (!answer.ok() || !answer->may_wait) return answer;
  const auto share = std::make_shared<jobs::UserCounters::Share>(streams_, user);
  if (share->Add(1) > kMaxStreamsPerUser) {
    return absl::ResourceExhaustedError(
        absl::StrCat(user, " has ", kMaxStreamsPerUser, " event streams open, which is the limit"));
  }
  const auto both =
      std::make_shared<std::pair<decltype(share), decltype(answer->stream)>>(share, answer->stream);
  answer->stream = {both, both->second.get()};
  return answer;
}

}  // namespace hmcd::http
