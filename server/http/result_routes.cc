#include "server/http/result_routes.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "forms/job_names.h"
#include "forms/json.h"
#include "forms/result_csv.h"
#include "server/http/arrays.h"
#include "server/http/job_routes.h"
#include "server/http/submission.h"
#include "server/http/translation.h"

namespace hmcd::http {
namespace {

constexpr int64_t kMaxReplicates = 1000;
constexpr int64_t kMaxReplicatedValues = 2'000'000;

// Some rows of one response, as observed and as simulated. A category counts from 1.
struct Replicates {
  // A row's outcomes come in order, and `place` counts them from 1. A number has only one.
  void Add(const v1::RowPrediction& row, int place) {
    const auto fold = [place](double value, std::vector<double>& values) {
      if (place == 1) values.push_back(0);
      values.back() += value * place;
    };
    // The data of a prior may have no response.
    if (!std::isnan(row.observed())) fold(row.observed(), observed);
    const std::vector<double> draws = forms::Doubles(row.response_draws());
    simulated.resize(draws.size());
    for (size_t i = 0; i < draws.size(); ++i) fold(draws[i], simulated[i]);
  }

  std::string JsonMembers() const {
    const auto append = [](std::string* text, const auto& numbers) {
      *text += NumbersJson(numbers);
    };
    return absl::StrCat(R"("response":)", forms::JsonString(response), R"(,"discrete":)",
                        discrete ? "true" : "false", R"(,"categories":)", NamesJson(categories),
                        R"(,"observed":)", NumbersJson(observed), R"(,"replicates":[)",
                        absl::StrJoin(simulated, ",", append), "]");
  }

  std::string response;
  bool discrete;
  std::vector<std::string> categories = {};
  std::vector<double> observed = {};
  std::vector<std::vector<double>> simulated = {};  // By draw.
};

// Sorts a job's outcomes into its responses.
class ReplicateWriter {
 public:
  explicit ReplicateWriter(const v1::Job& job) {
    for (const v1::Outcome& outcome : job.outcomes()) {
      if (responses_.empty() || responses_.back().response != outcome.response())
        responses_.push_back({outcome.response(), outcome.discrete()});
      std::vector<std::string>& categories = responses_.back().categories;
      categories.push_back(outcome.category());
      places_.emplace_back(responses_.size() - 1, static_cast<int>(categories.size()));
    }
    for (Replicates& one : responses_) {
      if (one.categories.size() == 1) one.categories.clear();  // It is a number.
    }
    if (!responses_.empty()) return;
    responses_.push_back({job.response(), job.discrete()});
    places_.emplace_back(0, 1);
  }

  int64_t response_count() const { return std::ssize(responses_); }

  void Add(const v1::RowPrediction& row) {
    const auto [response, place] = places_[row.outcome()];
    responses_[response].Add(row, place);
  }

  std::string Json() const {
    const auto append = [](std::string* text, const Replicates& one) {
      absl::StrAppend(text, "{", one.JsonMembers(), "}");
    };
    return absl::StrCat("{", responses_[0].JsonMembers(), R"(,"further_responses":[)",
                        absl::StrJoin(responses_.begin() + 1, responses_.end(), ",", append),
                        "]}\n");
  }

 private:
  std::vector<Replicates> responses_;
  std::vector<std::pair<size_t, int>> places_;  // By outcome: its response, and its place in that.
};

}  // namespace

absl::StatusOr<v1::Summary> Summarize(const Call& call, v1::GetSummaryRequest request,
                                      int64_t most) {
  request.set_page_size(static_cast<int32_t>(std::clamp<int64_t>(most, 1, jobs::kSummaryPageSize)));
  HMCD_ASSIGN_OR_RETURN(v1::Summary summary,
                        call.service.reader().GetSummary(call.caller, request));
  request.clear_skip();
  while (summary.parameters_size() < most && !summary.next_page_token().empty()) {
    request.set_page_token(summary.next_page_token());
    HMCD_ASSIGN_OR_RETURN(const v1::Summary page,
                          call.service.reader().GetSummary(call.caller, request));
    summary.mutable_parameters()->MergeFrom(page.parameters());
    summary.set_next_page_token(page.next_page_token());
  }
  while (summary.parameters_size() > most) summary.mutable_parameters()->RemoveLast();
  return call.Worded(std::move(summary));
}

Answer GetSummary(const Call& call) {
  HMCD_ASSIGN_OR_RETURN(const v1::Job job, JobOf(call));
  HMCD_ASSIGN_OR_RETURN(const int64_t skip, call.Count("skip", 0));
  HMCD_ASSIGN_OR_RETURN(const int64_t limit, call.Count("limit", INT64_MAX));
  HMCD_ASSIGN_OR_RETURN(const bool recent, call.Flag("recent"));
  v1::GetSummaryRequest request;
  request.set_name(job.name());
  AddAll(call.arguments.All("--params"), request.mutable_parameters());
  request.set_search(call.arguments.Text("--search"));
  // The JSON's "q2.5" is the message's "q2p5".
  request.set_order_by(absl::StrReplaceAll(call.arguments.Text("--order-by"), {{".", "p"}}));
  request.set_skip(skip);
  request.set_recent(recent);
  HMCD_ASSIGN_OR_RETURN(const v1::Summary summary, Summarize(call, request, limit));
  return Response{.body = forms::SummaryJson(job, summary)};
}

Answer Predict(const Call& call) {
  HMCD_ASSIGN_OR_RETURN(const v1::Job job, JobOf(call));
  v1::PredictRequest request;
  request.set_name(job.name());
  HMCD_ASSIGN_OR_RETURN(const int64_t draws, call.Count("draws", 0, 1));
  request.set_max_draws(draws);
  request.set_mean_draws(draws > 0);
  request.set_response_draws(draws > 0);
  if (call.arguments.Has("--data-hash")) {
    HMCD_ASSIGN_OR_RETURN(*request.mutable_data(), ReadData(call.arguments));
  }
  return AsFile(Translate(call.service.reader().Predict(call.caller, request),
                          draws > 0 ? forms::PredictionDrawsCsv : forms::PredictionsCsv),
                "text/csv", job, "-predictions.csv");
}

Answer ReadReplicates(const Call& call) {
  HMCD_ASSIGN_OR_RETURN(const v1::Job job, JobOf(call));
  HMCD_ASSIGN_OR_RETURN(const int64_t draws, call.Count("draws", 30, 1));
  HMCD_ASSIGN_OR_RETURN(int64_t rows, call.Count("rows", 2000, 1));
  rows = std::min(rows, job.rows_used());
  ReplicateWriter writer(job);
  if (draws > kMaxReplicates || draws * rows * writer.response_count() > kMaxReplicatedValues) {
    return Invalid("there may be ", kMaxReplicates, " draws, and ", kMaxReplicatedValues,
                   " values in all; predictions.csv has no limit");
  }
  v1::PredictRequest request;
  request.set_name(job.name());
  request.set_response_draws(true);
  request.set_max_draws(draws);
  HMCD_ASSIGN_OR_RETURN(const auto stream, call.service.reader().Predict(call.caller, request));
  int64_t seen = 0, taken = 0;
  bool takes_row = false;
  HMCD_RETURN_IF_ERROR(Drain(*stream, [&](const v1::PredictResponse& response) {
    for (const v1::RowPrediction& row : response.rows()) {
      if (row.response_draws().empty()) continue;
      if (row.outcome() == 0) {
        takes_row = seen++ * rows / job.rows_used() >= taken;  // Evenly spaced.
        taken += takes_row;
      }
      if (takes_row) writer.Add(row);
    }
    return absl::OkStatus();
  }));
  return Response{.body = writer.Json()};
}

Answer Loo(const Call& call) {
  v1::LooRequest request;
  for (const std::string& job : call.arguments.All("--job")) request.add_names(forms::JobName(job));
  HMCD_ASSIGN_OR_RETURN(const auto stream, call.service.reader().Loo(call.caller, request));
  std::vector<v1::LooEstimate> estimates;
  HMCD_RETURN_IF_ERROR(Drain(*stream, [&](const v1::LooResponse& response) {
    for (const auto& estimate : response.result().estimates())
      estimates.push_back(call.Worded(estimate));
    return absl::OkStatus();
  }));
  return Response{.body = forms::LooJson(estimates)};
}

}  // namespace hmcd::http
