#include "server/http/draw_routes.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "absl/strings/str_join.h"
#include "base/group_effects.h"
#include "forms/result_csv.h"
#include "server/http/arrays.h"
#include "server/http/job_routes.h"
#include "server/http/translation.h"
#include "server/jobs/messages.h"

namespace hmcd::http {
namespace {

using forms::TextSink;

absl::StatusOr<v1::ReadDrawsRequest> DrawsRequest(const Call& call) {
  auto request = RequestFor<v1::ReadDrawsRequest>(call);
  AddAll(call.arguments.All("--params"), request.mutable_parameters());
  HMCD_ASSIGN_OR_RETURN(*request.mutable_draws(), ReadDrawOptions(call));
  HMCD_ASSIGN_OR_RETURN(const bool equal_lengths, call.Flag("equal_lengths"));
  request.set_equal_lengths(equal_lengths);
  return request;
}

forms::Sink<v1::ReadDrawsResponse> Assembling(forms::DrawSink sink) {
  return [assembler =
              forms::DrawAssembler(std::move(sink))](const v1::ReadDrawsResponse& part) mutable {
    return part.has_columns() ? assembler.Add(part.columns()) : assembler.Add(part.draws());
  };
}

forms::DrawSink DrawsJson(TextSink& output, int64_t thin, bool only_divergent) {
  const auto columns = std::make_shared<forms::Columns>();
  const auto begin = [&output, columns](const forms::Columns& named) {
    *columns = named;
    return output.Write(
        absl::StrCat(R"({"parameters":)", NamesJson(named.parameters), R"(,"blocks":[)"));
  };
  auto add = [=, &output, comma = ""](const forms::Draws& draws) mutable {
    const std::string block = BlockJson(*columns, draws, thin, only_divergent);
    return block.empty() ? absl::OkStatus() : output.Write(std::exchange(comma, ",") + block);
  };
  return {begin, add};
}

// Gathers the steps of one trajectory at a time.
class TrajectoryWriter {
 public:
  TrajectoryWriter(jobs::Strings patterns, int64_t max_per_chain)
      : patterns_(std::move(patterns)), max_per_chain_(max_per_chain) {}

  absl::Status Add(const v1::ReadTrajectoriesResponse& response) {
    if (!response.parameters().empty()) {
      const std::vector<std::string> all(response.parameters().begin(),
                                         response.parameters().end());
      HMCD_ASSIGN_OR_RETURN(selected_, jobs::Select(all, patterns_, "--params"));
      for (const size_t i : selected_) names_.push_back(all[i]);
    }
    for (const v1::LeapfrogStep& step : response.steps()) {
      const bool new_chain = steps_.empty() || step.chain() != steps_[0].chain();
      if (new_chain || step.iteration() != steps_[0].iteration()) Flush();
      if (new_chain) count_ = 0;
      steps_.push_back(step);
    }
    if (bytes_ <= kMaxBytes) return absl::OkStatus();
    return Invalid(
        "the trajectories are over the limit of 64 MiB; choose fewer by params or limit");
  }

  std::string Finish() {
    Flush();
    return absl::StrCat(R"({"parameters":)", NamesJson(names_), R"(,"trajectories":[)",
                        absl::StrJoin(texts_, ","), "]}\n");
  }

 private:
  static constexpr size_t kMaxBytes = 64 << 20;

  void Flush() {
    const std::vector<v1::LeapfrogStep> steps = std::exchange(steps_, {});
    if (steps.empty() || ++count_ > max_per_chain_) return;
    std::vector<double> numbers, energies, values;
    std::string chosen = "null", divergent = "null";
    for (const v1::LeapfrogStep& step : steps) {
      numbers.push_back(step.step());
      energies.push_back(step.energy());
      if (step.chosen()) chosen = absl::StrCat(step.step());
      if (step.divergent()) divergent = absl::StrCat(step.step());
    }
    for (const size_t i : selected_) {
      for (const v1::LeapfrogStep& step : steps)
        values.push_back(step.parameters(static_cast<int>(i)));
    }
    texts_.push_back(absl::StrCat(R"({"chain":)", steps[0].chain() + 1, R"(,"iteration":)",
                                  steps[0].iteration() + 1, R"(,"chosen":)", chosen,
                                  R"(,"divergent":)", divergent, R"(,"steps":)",
                                  NumbersJson(numbers), R"(,"energy":)", NumbersJson(energies),
                                  R"(,"values":)", NamedColumnsJson(names_, values), "}"));
    bytes_ += texts_.back().size();
  }

  const jobs::Strings patterns_;
  const int64_t max_per_chain_;
  std::vector<size_t> selected_;
  std::vector<std::string> names_;
  std::vector<v1::LeapfrogStep> steps_;
  int64_t count_ = 0;  // Of the current chain's trajectories.
  std::vector<std::string> texts_;
  size_t bytes_ = 0;
};

}  // namespace

absl::StatusOr<v1::DrawOptions> ReadDrawOptions(const Call& call) {
  v1::DrawOptions options;
  HMCD_ASSIGN_OR_RETURN(const int64_t thin, call.Count("thin", 1, 1));
  HMCD_ASSIGN_OR_RETURN(const int64_t first, call.Count("first", 1, 1));
  HMCD_ASSIGN_OR_RETURN(const bool warmup, call.Flag("warmup"));
  HMCD_ASSIGN_OR_RETURN(const bool statistics, call.Flag("stats"));
  options.set_thin(thin);
  options.set_first_draw(first - 1);
  options.set_warmup(warmup);
  options.set_statistics(statistics);
  return options;
}

// A stream of draws begins with the names.
Answer ListParameters(const Call& call) {
  HMCD_ASSIGN_OR_RETURN(const int64_t limit, call.Count("limit", INT64_MAX));
  const std::string order = call.arguments.Text("--order-by");
  if (!order.empty() && order != kGroupEffectsLast)
    return Invalid("names can be ordered only by ", kGroupEffectsLast, ", not ", Quoted(order));
  const int64_t needed = order.empty() ? limit : INT64_MAX;
  HMCD_ASSIGN_OR_RETURN(const v1::ReadDrawsRequest request, DrawsRequest(call));
  HMCD_ASSIGN_OR_RETURN(const auto stream, call.service.reader().ReadDraws(call.caller, request));
  std::vector<std::string> names;
  for (int64_t wanted = needed; std::ssize(names) < wanted;) {
    v1::ReadDrawsResponse response;
    HMCD_RETURN_IF_ERROR(stream->Next(response).status());
    const v1::Columns& columns = response.columns();
    wanted = std::min(needed, columns.parameter_count());
    names.insert(names.end(), columns.parameters().begin(), columns.parameters().end());
  }
  if (!order.empty()) std::ranges::stable_partition(names, std::not_fn(NamesGroupEffect));
  names.resize(std::min(std::ssize(names), limit));
  return Response{.body = absl::StrCat(R"({"parameters":)", NamesJson(names), "}\n")};
}

Answer ReadDraws(const Call& call) {
  HMCD_ASSIGN_OR_RETURN(v1::ReadDrawsRequest request, DrawsRequest(call));
  HMCD_ASSIGN_OR_RETURN(const bool divergent, call.Flag("divergent"));
  if (divergent) request.mutable_draws()->set_statistics(true);
  const auto translator = [&](TextSink& output) {
    return Assembling(DrawsJson(output, request.draws().thin(), divergent));
  };
  return Translate(call.service.reader().ReadDraws(call.caller, request), translator, "]}\n");
}

Answer ReadDrawsCsv(const Call& call) {
  HMCD_ASSIGN_OR_RETURN(const v1::Job job, JobOf(call));
  HMCD_ASSIGN_OR_RETURN(v1::ReadDrawsRequest request, DrawsRequest(call));
  request.set_name(job.name());
  const auto translator = [&](TextSink& output) {
    return Assembling(forms::DrawsCsv(output, request.draws()));
  };
  return AsFile(Translate(call.service.reader().ReadDraws(call.caller, request), translator),
                "text/csv", job, "-draws.csv");
}

Answer ReadStanCsv(const Call& call) {
  HMCD_ASSIGN_OR_RETURN(const v1::Job job, JobOf(call));
  HMCD_ASSIGN_OR_RETURN(const int64_t chain, call.Count("chain", 1, 1));
  HMCD_ASSIGN_OR_RETURN(const int64_t draws, call.Count("draws", INT64_MAX, 1));
  HMCD_ASSIGN_OR_RETURN(const bool warmup, call.Flag("warmup"));
  v1::ReadStanCsvRequest request;
  request.set_name(job.name());
  request.set_chain(static_cast<int32_t>(std::min<int64_t>(chain - 1, INT32_MAX)));
  request.set_draws(draws);
  request.set_warmup(warmup);
  AddAll(call.arguments.All("--params"), request.mutable_parameters());
  const auto translator = [](TextSink& output) {
    return [&output](const v1::ReadStanCsvResponse& part) { return output.Write(part.chunk()); };
  };
  return AsFile(Translate(call.service.reader().ReadStanCsv(call.caller, request), translator),
                "text/csv", job, absl::StrCat("-chain_", chain, ".csv"));
}

Answer ReadTrajectories(const Call& call) {
  jobs::Strings patterns;
  AddAll(call.arguments.All("--params"), &patterns);
  HMCD_ASSIGN_OR_RETURN(const int64_t limit, call.Count("limit", INT64_MAX));
  HMCD_ASSIGN_OR_RETURN(const auto stream,
                        call.service.reader().ReadTrajectories(
                            call.caller, RequestFor<v1::ReadTrajectoriesRequest>(call)));
  TrajectoryWriter writer(std::move(patterns), limit);
  HMCD_RETURN_IF_ERROR(
      Drain(*stream, [&writer](const auto& response) { return writer.Add(response); }));
  return Response{.body = writer.Finish()};
}

}  // namespace hmcd::http
