#include "client/cli/batch_submission.h"

#include <random>
#include <utility>

#include "absl/strings/str_format.h"
#include "base/text.h"
#include "client/cli/data_file.h"
#include "client/cli/job_request.h"
#include "client/cli/terminal_text.h"
#include "forms/model_options.h"

namespace hmcd::cli {
namespace {

constexpr size_t kLongestName = 256;

std::string NewBatchId() {
  std::random_device random;
  return absl::StrFormat("batch-%08x%02x", random(), random() & 0xff);
}

v1::Job ForSubset(v1::Job job, const v1::ListSubsetsResponse& listed, int index) {
  std::string name = job.display_name();
  for (int i = 0; i < listed.columns_size(); ++i) {
    const std::string& value = listed.subsets(index).values(i);
    (*job.mutable_spec()->mutable_regression()->mutable_subset())[listed.columns(i)] = value;
    absl::StrAppend(&name, name.empty() ? "" : ", ", listed.columns(i), "=", value);
  }
  job.set_display_name(std::string(Prefix(name, kLongestName)));
  return job;
}

}  // namespace

BatchSubmission::BatchSubmission(Context& context, client::Client client,
                                 std::optional<uint64_t> seed)
    : context_(context), client_(std::move(client)), seed_(seed), batch_(NewBatchId()) {}

absl::Status BatchSubmission::Add(const Arguments& arguments) {
  if (stopped_) return absl::OkStatus();
  HMCD_ASSIGN_OR_RETURN(v1::Job job, ReadJob(arguments));
  job.set_batch(batch_);
  const absl::Status status = AddAll(arguments, job);
  return status.ok() ? status : NoteRefusal(std::move(job), status);
}

absl::Status BatchSubmission::AddAll(const Arguments& arguments, v1::Job& job) {
  v1::Data data;
  if (arguments.Has("DATA")) HMCD_RETURN_IF_ERROR(AttachData(arguments, data));
  std::optional<uint64_t> seed;
  if (seed_) seed = *seed_ + fits_.size();
  if (job.spec().sampling().has_seed()) seed = job.spec().sampling().seed();
  if (arguments.Has("--by")) {
    HMCD_ASSIGN_OR_RETURN(const auto listed, client_.ListSubsets(data, arguments.All("--by")));
    for (const std::string& column : listed.columns()) {
      if (job.spec().regression().subset().contains(column))
        return Invalid(Quoted(column), " is in both --by and --subset");
    }
    if (listed.rows_left_out() > 0) {
      context_.console.Note(absl::StrCat("left out ", Counted(listed.rows_left_out(), "row"),
                                         " of ", data.display_name(), " with no value of ",
                                         Listed(arguments.All("--by"))));
    }
    for (int i = 0; i < listed.subsets_size() && !stopped_; ++i) {
      HMCD_RETURN_IF_ERROR(Create(ForSubset(job, listed, i), data, seed));
      if (seed) ++*seed;
    }
  } else {
    HMCD_RETURN_IF_ERROR(Create(job, data, seed));
  }
  if (data.has_hash()) hashes_[arguments.Text("DATA")] = data.hash();
  return absl::OkStatus();
}

absl::Status BatchSubmission::AttachData(const Arguments& arguments, v1::Data& data) {
  const auto sent = hashes_.find(arguments.Text("DATA"));
  if (sent == hashes_.end()) {
    HMCD_ASSIGN_OR_RETURN(data, SendData(context_, arguments));
    return absl::OkStatus();
  }
  data.set_display_name(Printable(sent->first));
  data.set_hash(sent->second);
  HMCD_ASSIGN_OR_RETURN(*data.mutable_text_format(), forms::ReadTextFormat(arguments));
  return absl::OkStatus();
}

// Once a job has the data, their hash stands for them.
absl::Status BatchSubmission::Create(v1::Job job, v1::Data& data, std::optional<uint64_t> seed) {
  context_.console.SetStatus(
      absl::StrCat("submitting fit ", fits_.size() + 1, ": ", job.display_name()));
  if (seed) job.mutable_spec()->mutable_sampling()->set_seed(*seed);
  *job.mutable_spec()->mutable_data() = data;
  const bool dry = context_.arguments.Has("--dry-run");
  absl::StatusOr<v1::Job> made = dry ? client_.ValidateJob(job) : client_.CreateJob(job);
  if (!made.ok()) return NoteRefusal(std::move(job), made.status());
  if (!dry) data.set_hash(made->spec().data().hash());
  fits_.push_back({*std::move(made), {}});
  return absl::OkStatus();
}

absl::Status BatchSubmission::NoteRefusal(v1::Job job, const absl::Status& status) {
  if (absl::IsUnavailable(status) || absl::IsUnauthenticated(status)) return status;
  refusal_.Update(status);
  job.mutable_spec()->clear_data();
  job.set_state(v1::Job::FAILED);
  job.set_reason(std::string(status.message()));
  fits_.push_back({std::move(job), {}});
  return absl::OkStatus();
}

}  // namespace hmcd::cli
