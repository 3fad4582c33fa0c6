#include "server/results/draw_streams.h"

#include <algorithm>
#include <chrono>
#include <optional>
#include <utility>

#include "absl/strings/str_split.h"
#include "base/mentions.h"
#include "base/status.h"
#include "forms/stan_csv.h"
#include "server/jobs/limits.h"
#include "server/jobs/messages.h"
#include "server/results/draw_reader.h"
#include "server/sampler/block.h"

namespace hmcd::jobs {
namespace {

using sampler::Trajectory;
using Watch = v1::WatchJobRequest;
using Clock = std::chrono::steady_clock;

// For each that a live summary holds, and each watcher that the server has.
constexpr auto kPausePerParameter = std::chrono::microseconds(20);

std::vector<int64_t> RowsOf(const Snapshot& snapshot) {
  std::vector<int64_t> rows(snapshot.chains->size());
  for (size_t chain = 0; chain < rows.size(); ++chain) rows[chain] = snapshot.Rows(chain);
  return rows;
}

class WatchStream final : public Stream<v1::WatchJobResponse> {
 public:
  WatchStream(const std::shared_ptr<OpenJob>& job, std::vector<size_t> selected,
              std::optional<DrawReader> draws, Watch::Summaries summaries, Waker waker)
      : job_(job),
        selected_(std::move(selected)),
        draws_(std::move(draws)),
        summaries_(summaries),
        subscription_(job, std::move(waker)) {}

  absl::StatusOr<Step> Next(v1::WatchJobResponse& response) override {
    if (finished_) return Step::kEnd;
    // If the job is extended after this stream has seen it end, the stream still ends.
    if (seen_.record == nullptr || !seen_.ended()) seen_ = job_->snapshot();
    const Snapshot& now = seen_;
    if (sent_.record == nullptr || (now.record != sent_.record && !now.ended()))
      return SendJob(now, response);
    // Progress and draws take turns, so that neither can starve the other.
    const bool progressed = now.chains != sent_.chains && !now.ended();
    if (draws_ && (draws_due_ || !progressed)) {
      draws_due_ = false;
      HMCD_ASSIGN_OR_RETURN(const bool any, draws_->Next(RowsOf(now), response));
      if (any) return Step::kMessage;
    }
    if (summaries_ != Watch::SUMMARIES_UNSPECIFIED) {
      HMCD_ASSIGN_OR_RETURN(const bool any, AddSummary(now, response));
      if (any) return Step::kMessage;
    }
    if (progressed) {
      sent_.chains = now.chains;
      draws_due_ = true;
      *response.mutable_progress() = now.Progress();
      return Step::kMessage;
    }
    finished_ = now.ended();
    return finished_ ? SendJob(now, response) : Step::kWait;
  }

 private:
  Step SendJob(const Snapshot& now, v1::WatchJobResponse& response) {
    sent_ = now;
    *response.mutable_job() = now.WithProgress();
    return Step::kMessage;
  }

  absl::StatusOr<bool> AddSummary(const Snapshot& now, v1::WatchJobResponse& response) {
    if (summary_ != nullptr && summary_->snapshot.ended()) return false;
    if (!now.ended() && (summaries_ != Watch::LIVE || Clock::now() < summary_due_)) return false;
    HMCD_ASSIGN_OR_RETURN(std::shared_ptr<const Summary> summary,
                          now.ended() ? job_->summaries.Exact(*job_, now, now.ShortestDraws())
                                      : job_->summaries.Recent(*job_, now));
    if (summary == nullptr || summary == summary_ || summary->snapshot.ended() != now.ended())
      return false;
    summary_ = std::move(summary);
    *response.mutable_summary() = summary_->Page(*job_, selected_, 0, kSummaryPageSize);
    summary_due_ =
        Clock::now() + job_->audience() * response.summary().parameters_size() * kPausePerParameter;
    return true;
  }

  const std::shared_ptr<OpenJob> job_;
  const std::vector<size_t> selected_;
  std::optional<DrawReader> draws_;
  const Watch::Summaries summaries_;
  const Job::Subscription subscription_;
  Snapshot seen_;
  Snapshot sent_;
  std::shared_ptr<const Summary> summary_;  // The last that was sent.
  Clock::time_point summary_due_;
  bool draws_due_ = false;
  bool finished_ = false;
};

// Its cursors also say where each chain ends, so that a resumed stream takes in no newer draws.
class DrawStream final : public Stream<v1::ReadDrawsResponse> {
 public:
  DrawStream(DrawReader reader, std::vector<int64_t> ends)
      : reader_(std::move(reader)), ends_(std::move(ends)) {}

  absl::StatusOr<Step> Next(v1::ReadDrawsResponse& response) override {
    HMCD_ASSIGN_OR_RETURN(const bool any, reader_.Next(ends_, response));
    if (!response.cursor().empty())
      absl::StrAppend(response.mutable_cursor(), "/", EncodeCounts(ends_));
    return any ? Step::kMessage : Step::kEnd;
  }

 private:
  DrawReader reader_;
  std::vector<int64_t> ends_;
};

// Its cursors are those of a DrawStream.
class StanCsvStream final : public Stream<v1::ReadStanCsvResponse>, private forms::TextSink {
 public:
  StanCsvStream(DrawStream draws, const v1::Job& job, int64_t warmup_rows, int64_t rows)
      : draws_(std::move(draws)), assembler_(forms::StanCsv(*this, job, warmup_rows, rows)) {}

  absl::StatusOr<Step> Next(v1::ReadStanCsvResponse& response) override {
    while (sent_ == text_.size()) {
      text_.clear();
      sent_ = 0;
      v1::ReadDrawsResponse part;
      HMCD_ASSIGN_OR_RETURN(const Step step, draws_.Next(part));
      if (step == Step::kEnd) return step;
      HMCD_RETURN_IF_ERROR(part.has_columns() ? assembler_.Add(part.columns())
                                              : assembler_.Add(part.draws()));
      cursor_ = part.cursor();
    }
    response.set_chunk(text_.substr(sent_, kMessageBytes));
    sent_ += response.chunk().size();
    if (sent_ == text_.size()) response.set_cursor(cursor_);
    return Step::kMessage;
  }

 private:
  absl::Status Write(absl::string_view text) override {
    absl::StrAppend(&text_, text);
    return absl::OkStatus();
  }

  DrawStream draws_;
  forms::DrawAssembler assembler_;
  std::string text_;  // Of one block of draws.
  size_t sent_ = 0;
  std::string cursor_;
};

class TrajectoryStream final : public Stream<v1::ReadTrajectoriesResponse> {
 public:
  TrajectoryStream(store::Store& store, std::shared_ptr<const Job> job)
      : store_(store), job_(std::move(job)) {}

  absl::StatusOr<Step> Next(v1::ReadTrajectoriesResponse& response) override {
    if (!std::exchange(named_, true)) {
      response.mutable_coordinates()->Assign(job_->coordinates().begin(),
                                             job_->coordinates().end());
      response.mutable_parameters()->Assign(job_->names().begin(), job_->names().end());
      return Step::kMessage;
    }
    const size_t size = Trajectory::PointSize(job_->coordinates().size(), job_->names().size());
    if (rest_.size() < size) {
      HMCD_ASSIGN_OR_RETURN(auto next, store_.draws().NextTrajectory(job_->serial(), current_.chain,
                                                                     current_.iteration));
      if (!next) return Step::kEnd;
      current_ = *std::move(next);
      rest_ = current_.points;
    }
    for (size_t bytes = 0; rest_.size() >= size && bytes < kMessageBytes;
         bytes += size * sizeof(double)) {
      AddStep(rest_.first(size), *response.add_steps());
      rest_ = rest_.subspan(size);
    }
    return Step::kMessage;
  }

 private:
  void AddStep(std::span<const double> point, v1::LeapfrogStep& step) const {
    step.set_chain(current_.chain);
    step.set_iteration(current_.iteration);
    step.set_step(static_cast<int32_t>(point[Trajectory::kStep]));
    step.set_chosen(point[Trajectory::kIsChosen] != 0);
    step.set_divergent(point[Trajectory::kIsDivergent] != 0);
    step.set_energy(point[Trajectory::kPointEnergy]);
    step.set_log_density(point[Trajectory::kPointLogDensity]);
    const auto position = point.begin() + Trajectory::kValueCount;
    const auto momentum = position + std::ssize(job_->coordinates());
    const auto parameters = momentum + std::ssize(job_->coordinates());
    step.mutable_position()->Assign(position, momentum);
    step.mutable_momentum()->Assign(momentum, parameters);
    step.mutable_parameters()->Assign(parameters, point.end());
  }

  store::Store& store_;
  const std::shared_ptr<const Job> job_;
  bool named_ = false;
  store::TrajectoryRecord current_{.chain = -1, .iteration = 0, .points = {}};
  std::span<const double> rest_;
};

// The request's cursor, if it has one, replaces `ends`.
template <typename Request>
absl::StatusOr<DrawStream> DrawsUpTo(store::Store& store, const std::shared_ptr<OpenJob>& job,
                                     const Request& request, const v1::DrawOptions& options,
                                     std::vector<int64_t>& ends) {
  HMCD_ASSIGN_OR_RETURN(const std::vector<size_t> selected,
                        Select(job->names(), request.parameters(), "--params"));
  const std::pair<std::string, std::string> cursor =
      absl::StrSplit(request.cursor(), absl::MaxSplits('/', 1));
  HMCD_ASSIGN_OR_RETURN(DrawReader reader,
                        DrawReader::Open(store, job, selected, options, cursor.first,
                                         DrawReader::Order::kChainByChain));
  if (!cursor.second.empty()) {
    HMCD_ASSIGN_OR_RETURN(ends, DecodeCounts(cursor.second, ends.size(), "cursor"));
    if (!std::ranges::equal(ends, RowsOf(job->snapshot()), std::less_equal{}))
      return BadToken("cursor");
  }
  return DrawStream(std::move(reader), ends);
}

}  // namespace

StreamOr<v1::WatchJobResponse> OpenWatch(store::Store& store, const std::shared_ptr<OpenJob>& job,
                                         const Watch& request, Waker waker) {
  if (!Watch::Summaries_IsValid(request.summaries()))
    return Invalid("this server knows no summaries ", request.summaries());
  HMCD_ASSIGN_OR_RETURN(std::vector<size_t> selected,
                        Select(job->names(), request.parameters(), "--params"));
  std::optional<DrawReader> draws;
  if (request.has_draws()) {
    HMCD_ASSIGN_OR_RETURN(draws,
                          DrawReader::Open(store, job, selected, request.draws(),
                                           request.cursor().substr(0, request.cursor().find('/')),
                                           DrawReader::Order::kAbreast));
  }
  return std::make_unique<WatchStream>(job, std::move(selected), std::move(draws),
                                       request.summaries(), std::move(waker));
}

StreamOr<v1::ReadDrawsResponse> OpenDraws(store::Store& store, const std::shared_ptr<OpenJob>& job,
                                          const v1::ReadDrawsRequest& request) {
  std::vector<int64_t> ends = RowsOf(job->snapshot());
  if (request.equal_lengths()) ends.assign(ends.size(), std::ranges::min(ends));
  HMCD_ASSIGN_OR_RETURN(DrawStream draws, DrawsUpTo(store, job, request, request.draws(), ends));
  return std::make_unique<DrawStream>(std::move(draws));
}

StreamOr<v1::ReadStanCsvResponse> OpenStanCsv(store::Store& store,
                                              const std::shared_ptr<OpenJob>& job,
                                              const v1::ReadStanCsvRequest& request) {
  const Snapshot now = job->snapshot();
  std::vector<int64_t> ends(now.chains->size());
  if (request.chain() < 0 || request.chain() >= std::ssize(ends))
    return Invalid("there is no such chain; job ", IdOf(*now.record), " has ", ends.size());
  if (request.draws() < 0) return Invalid("draws is ", request.draws(), "; it cannot be negative");
  ends[request.chain()] =
      now.WarmupRows() +
      std::min(now.ShortestDraws(), request.has_draws() ? request.draws() : INT64_MAX);
  v1::DrawOptions options;
  options.set_warmup(request.warmup());
  options.set_statistics(true);
  HMCD_ASSIGN_OR_RETURN(DrawStream draws, DrawsUpTo(store, job, request, options, ends));
  const int64_t rows = ends[request.chain()] - now.WarmupRows();
  if (rows <= 0) {
    return absl::FailedPreconditionError(
        absl::StrCat("job ", IdOf(*now.record),
                     " has a chain with no draws after warm-up, which Stan's readers refuse"));
  }
  return std::make_unique<StanCsvStream>(std::move(draws), now.WithProgress(),
                                         request.warmup() ? now.WarmupRows() : 0, rows);
}

StreamOr<v1::ReadTrajectoriesResponse> OpenTrajectories(store::Store& store,
                                                        const std::shared_ptr<OpenJob>& job) {
  if (job->coordinates().empty()) {
    return absl::FailedPreconditionError(
        absl::StrCat("job ", IdOf(*job->snapshot().record),
                     Marked(" kept no trajectories; fit it with {--record-trajectories}")));
  }
  return std::make_unique<TrajectoryStream>(store, job);
}

}  // namespace hmcd::jobs
