#include "server/http/report.h"

#include <openssl/sha.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_replace.h"
#include "base/group_effects.h"
#include "forms/job_facts.h"
#include "forms/json.h"
#include "server/http/draw_routes.h"
#include "server/http/job_routes.h"
#include "server/http/result_routes.h"
#include "server/http/translation.h"
#include "server/web/assets.h"

namespace hmcd::http {
namespace {

constexpr size_t kMaxPlotted = 60;
constexpr int64_t kDrawsPlotted = 4000;  // Of all chains together.
constexpr int64_t kDivergencesPlotted = 500;
constexpr int64_t kTrajectoriesPlotted = 20;

// The first parameters, and then those that mix worst.
std::set<std::string> Plotted(const v1::Summary& summary) {
  std::vector<const v1::ParameterSummary*> rest;
  std::set<std::string> names;
  for (const v1::ParameterSummary& parameter : summary.parameters()) {
    if (names.size() < kMaxPlotted * 2 / 3) {
      names.insert(parameter.name());
    } else {
      rest.push_back(&parameter);
    }
  }
  // One that is undefined comes last.
  const auto take_worst = [&](size_t room, auto badness) {
    std::ranges::stable_sort(rest, {},
                             [&](const auto* p) { return -std::fmax(badness(*p), -INFINITY); });
    for (size_t i = 0; i < rest.size() && names.size() < room; ++i) names.insert(rest[i]->name());
  };
  take_worst(kMaxPlotted * 5 / 6, [](const auto& p) { return p.rhat(); });
  take_worst(kMaxPlotted, [](const auto& p) { return -std::fmin(p.ess_bulk(), p.ess_tail()); });
  return names;
}

using Query = std::vector<std::pair<std::string, int64_t>>;

// What a route answers, or null if the job has no such thing.
absl::StatusOr<std::string> Ask(Answer (*route)(const Call&), Call call, const Query& query) {
  for (const auto& [key, value] : query) call.arguments.Add(OptionName(key), absl::StrCat(value));
  Answer answer = route(call);
  if (absl::IsFailedPrecondition(answer.status()) || absl::IsInvalidArgument(answer.status()) ||
      absl::IsResourceExhausted(answer.status())) {
    return "null";
  }
  HMCD_RETURN_IF_ERROR(answer.status());
  if (answer->stream == nullptr) return std::move(answer->body);
  std::string body;
  HMCD_RETURN_IF_ERROR(Drain(*answer->stream, [&body](const std::string& piece) {
    body += piece;
    return absl::OkStatus();
  }));
  return body;
}

absl::StatusOr<std::string> Contents(const Call& asked, const v1::Job& job) {
  Call call{asked.service, asked.caller, jobs::IdOf(job)};
  auto request = RequestFor<v1::GetSummaryRequest>(call);
  request.set_order_by(std::string(kGroupEffectsLast));
  HMCD_ASSIGN_OR_RETURN(const v1::Summary summary, Summarize(call, request, INT64_MAX));
  for (const std::string& name : Plotted(summary)) call.arguments.Add("--params", name);
  const int64_t most = std::max<int64_t>(kDrawsPlotted / job.spec().sampling().chains(), 50);
  const int64_t divergences = forms::Totals(job.progress()).divergences();
  const auto thinning = [](int64_t count, int64_t room) {
    return std::max<int64_t>(count - 1, 0) / room + 1;
  };
  int64_t longest = 0;
  for (const v1::ChainSummary& chain : summary.chains()) longest = std::max(longest, chain.draws());
  const int64_t thin = thinning(longest, most);

  std::string json = absl::StrCat(R"({"job":)", forms::JobJson(job), R"(,"summary":)",
                                  forms::SummaryJson(job, summary));
  const auto add = [&](const char* key, Answer (*route)(const Call&), const Query& query) {
    HMCD_ASSIGN_OR_RETURN(const std::string answer, Ask(route, call, query));
    absl::StrAppend(&json, ",\"", key, "\":", answer);
    return absl::OkStatus();
  };
  HMCD_RETURN_IF_ERROR(add("draws", ReadDraws, {{"thin", thin}, {"stats", 1}}));
  if (thin > 1)
    HMCD_RETURN_IF_ERROR(add("latest", ReadDraws,
                             {{"first", std::max<int64_t>(summary.draws() - most, 0) + 1},
                              {"stats", 1},
                              {"equal_lengths", 1}}));
  if (divergences > 0) {
    HMCD_RETURN_IF_ERROR(
        add("divergent", ReadDraws,
            {{"divergent", 1}, {"thin", thinning(divergences, kDivergencesPlotted)}}));
  }
  HMCD_RETURN_IF_ERROR(add("trajectories", ReadTrajectories, {{"limit", kTrajectoriesPlotted}}));
  HMCD_RETURN_IF_ERROR(add("replicates", ReadReplicates, {}));
  return json += '}';
}

// As a content security policy names a script or a style.
std::string Fingerprint(absl::string_view text) {
  unsigned char digest[SHA256_DIGEST_LENGTH];
  SHA256(reinterpret_cast<const unsigned char*>(text.data()), text.size(), digest);
  return absl::StrCat("'sha256-",
                      absl::Base64Escape({reinterpret_cast<char*>(digest), sizeof digest}), "'");
}

}  // namespace

Answer ReadReport(const Call& call) {
  HMCD_ASSIGN_OR_RETURN(const v1::Job job, JobOf({call.service, call.caller, call.id}));
  HMCD_ASSIGN_OR_RETURN(const std::string contents, Contents(call, job));
  const absl::string_view script = web::Script(), style = web::Style();
  // In JSON a "<" stands only in strings, so no user's text can end the element.
  std::string page = absl::StrReplaceAll(
      web::ReportPage(), {{"{{script-hash}}", Fingerprint(script)},
                          {"{{style-hash}}", Fingerprint(style)},
                          {"{{script}}", script},
                          {"{{style}}", style},
                          {"{{contents}}", absl::StrReplaceAll(contents, {{"<", "\\u003c"}})}});
  return AsFile(Response{.body = std::move(page)}, "text/html", job, ".html");
}

}  // namespace hmcd::http
