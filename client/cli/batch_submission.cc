#include "client/cli/batch_submission.h"

#include <random>
#include <utility>

#include "absl/strings/str_format.h"
#include "base/text.h"
#include "client/cli/data_file.h"
#include "client/cli/job_request.h"
#include "forms/model_options.h"

namespace hmcd::cli {
namespace {

std::string NewBatchId() {
  std::random_device random;
  return absl::StrFormat("batch-%08x%02x", random(), random() & 0xff);
}

}  // namespace

BatchSubmission::BatchSubmission(Context& context, client::Client client,
                                 std::optional<uint64_t> seed)
    : context_(context), client_(std::move(client)), seed_(seed), batch_(NewBatchId()) {}

absl::Status BatchSubmission::Add(const Arguments& arguments) {
  if (stopped_) return absl::OkStatus();
  HMCD_ASSIGN_OR_RETURN(v1::Job job, ReadJob(arguments));
  job.set_batch(batch_);
  if (seed_ && !job.spec().sampling().has_seed())
    job.mutable_spec()->mutable_sampling()->set_seed(*seed_ + fits_.size());
  absl::Status status = Submit(arguments, job);
  if (absl::IsUnavailable(status) || absl::IsUnauthenticated(status)) return status;
  if (status.ok() || stopped_) return absl::OkStatus();
  job.set_state(v1::Job::FAILED);
  job.set_reason(Unmarked(status.message()));
  refusal_.Update({status.code(), job.reason()});
  fits_.push_back({std::move(job), {}});
  return absl::OkStatus();
}

absl::Status BatchSubmission::Submit(const Arguments& arguments, const v1::Job& job) {
  v1::CreateBatchRequest request;
  *request.mutable_job() = job;
  for (const std::string& column : arguments.All("--by")) request.add_by(column);
  request.set_validate_only(context_.arguments.Has("--dry-run"));
  const std::string path = arguments.Text("DATA");
  v1::Data& data = *request.mutable_job()->mutable_spec()->mutable_data();
  if (sent_.contains(path)) {
    data = sent_[path];
    HMCD_ASSIGN_OR_RETURN(*data.mutable_text_format(), forms::ReadTextFormat(arguments));
  } else if (arguments.Has("DATA")) {
    HMCD_ASSIGN_OR_RETURN(data, SendData(context_, arguments));
    if (data.has_hash()) sent_[path] = data;
  }
  return client_.CreateBatch(request, [&](const v1::CreateBatchResponse& page) {
    for (const std::string& note : page.notes()) context_.console.Note(note);
    for (const v1::Job& made : page.jobs()) {
      fits_.push_back({made, {}});
      if (!made.name().empty() && arguments.Has("DATA")) sent_[path] = made.spec().data();
      if (made.name().empty() && made.state() == v1::Job::FAILED)
        refusal_.Update({static_cast<absl::StatusCode>(page.refusal_code()), made.reason()});
    }
    context_.console.SetStatus("submitted " + Counted(std::ssize(fits_), "fit"));
    return stopped_ ? absl::CancelledError() : absl::OkStatus();
  });
}

}  // namespace hmcd::cli
