#include "server/http/events.h"

#include <chrono>
#include <utility>

#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "forms/json.h"
#include "forms/values.h"
#include "server/http/arrays.h"
#include "server/http/draw_routes.h"
#include "server/http/job_routes.h"

namespace hmcd::http {
namespace {

using jobs::Step;
using Clock = std::chrono::steady_clock;
using Watch = v1::WatchJobRequest;

// Proxies cut a connection that is silent.
constexpr auto kLongestSilence = std::chrono::seconds(14);
constexpr char kEndMark = '~';

// A browser reconnects when a stream ends. The id of the last event tells that it has seen all.
std::string EndOf(const v1::Job& job) {
  return absl::StrCat(job.end_time().seconds(), ".", job.end_time().nanos());
}

class EventStream final : public TextStream {
 public:
  EventStream(std::unique_ptr<jobs::Stream<v1::WatchJobResponse>> source, const Watch& request,
              bool wants_marks)
      : source_(std::move(source)),
        wants_marks_(wants_marks),
        thin_(request.draws().thin()),
        cursor_(request.cursor()) {}

  absl::StatusOr<Step> Next(std::string& text) override {
    if (source_ == nullptr) return Step::kEnd;
    const absl::StatusOr<Step> step = Advance();
    if (!step.ok()) {
      Add("failure", Refusal(step.status(), 0, wants_marks_).body);
    } else if (*step == Step::kEnd) {
      Add("end", forms::JobJson(job_),
          absl::StrCat(cursor_, std::string(1, kEndMark), EndOf(job_)));
    } else if (text_.empty() && Clock::now() - spoke_at_ > kLongestSilence) {
      text_ = ":\n\n";
    }
    if (step.value_or(Step::kEnd) == Step::kEnd) source_ = nullptr;
    if (text_.empty()) return step;
    spoke_at_ = Clock::now();
    text = std::exchange(text_, {});
    return Step::kMessage;
  }

 private:
  absl::StatusOr<Step> Advance() {
    v1::WatchJobResponse response;
    HMCD_ASSIGN_OR_RETURN(const Step step, source_->Next(response));
    if (step != Step::kMessage) return step;
    if (!wants_marks_) forms::Unmark(response);
    if (!response.cursor().empty()) cursor_ = response.cursor();
    if (response.has_columns()) HMCD_RETURN_IF_ERROR(assembler_.Add(response.columns()));
    if (response.has_draws()) HMCD_RETURN_IF_ERROR(assembler_.Add(response.draws()));
    if (response.has_job()) {
      job_ = std::move(*response.mutable_job());
      Add("job", forms::JobJson(job_));
    } else if (response.has_progress()) {
      *job_.mutable_progress() = std::move(*response.mutable_progress());
      Add("progress", forms::ProgressJson(job_, verdict_));
    } else if (response.has_summary()) {
      Add("summary", forms::SummaryJson(job_, response.summary()));
      verdict_ = std::move(*response.mutable_summary());
      verdict_.clear_parameters();
    }
    return step;
  }

  // JSON has no line break but its last.
  void Add(absl::string_view event, absl::string_view json, const std::string& id = "") {
    if (!id.empty()) absl::StrAppend(&text_, "id: ", id, "\n");
    absl::StrAppend(&text_, "event: ", event, "\ndata: ", absl::StripSuffix(json, "\n"), "\n\n");
  }

  std::unique_ptr<jobs::Stream<v1::WatchJobResponse>> source_;
  const bool wants_marks_;
  const int64_t thin_;
  std::string cursor_;
  v1::Job job_;
  v1::Summary verdict_;
  forms::Columns columns_;
  forms::DrawAssembler assembler_{{[this](const forms::Columns& columns) {
                                     columns_ = columns;
                                     return absl::OkStatus();
                                   },
                                   [this](const forms::Draws& draws) {
                                     Add("draws", BlockJson(columns_, draws, thin_), cursor_);
                                     return absl::OkStatus();
                                   }}};
  std::string text_ = "retry: 1000\n\n";
  Clock::time_point spoke_at_;
};

}  // namespace

Answer WatchJob(const Call& call) {
  HMCD_ASSIGN_OR_RETURN(const v1::Job job, JobOf(call));
  const std::pair<std::string, std::string> place = absl::StrSplit(
      call.last_event_id.empty() ? call.arguments.Text("--cursor") : call.last_event_id, kEndMark);
  if (job.has_end_time() && place.second == EndOf(job)) return Response{204};

  Watch request;
  request.set_name(job.name());
  AddAll(call.arguments.All("--params"), request.mutable_parameters());
  HMCD_ASSIGN_OR_RETURN(const bool draws, call.Flag("draws", true));
  if (draws) {
    HMCD_ASSIGN_OR_RETURN(*request.mutable_draws(), ReadDrawOptions(call));
    request.set_cursor(place.first);
  }
  request.set_summaries(Watch::LIVE);
  const forms::Choices<Watch::Summaries> summaries = {
      {{"live", Watch::LIVE}, {"final", Watch::FINAL}, {"none", Watch::SUMMARIES_UNSPECIFIED}}};
  HMCD_RETURN_IF_ERROR(call.arguments.Read("--summaries", summaries,
                                           [&](auto kind) { request.set_summaries(kind); }));
  HMCD_ASSIGN_OR_RETURN(auto source,
                        call.service.reader().WatchJob(call.caller, request, call.waker));
  return Response{
      .content_type = "text/event-stream",
      .headers = {{"X-Accel-Buffering", "no"}},
      .stream = std::make_shared<EventStream>(std::move(source), request, call.wants_marks),
      .may_wait = true};
}

}  // namespace hmcd::http
