#include "server/jobs/run.h"

#include <google/protobuf/util/time_util.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/time/clock.h"
#include "base/status.h"
#include "base/version.h"
#include "models/kernels/pass.h"
#include "server/jobs/limits.h"
#include "server/jobs/messages.h"
#include "server/sampler/advance.h"

namespace hmcd::jobs {
namespace {

std::shared_ptr<v1::Job> InState(const v1::Job& job, v1::Job::State state,
                                 absl::string_view reason = "") {
  auto changed = std::make_shared<v1::Job>(job);
  changed->set_state(state);
  changed->set_reason(Clipped(reason));
  if (store::HasEnded(*changed)) {
    *changed->mutable_end_time() =
        google::protobuf::util::TimeUtil::NanosecondsToTimestamp(absl::GetCurrentTimeNanos());
  }
  return changed;
}

store::SliceRecord RecordOf(const sampler::Chain& chain, sampler::Block block,
                            const sampler::Options& options) {
  const auto index = static_cast<int32_t>(chain.index);
  store::SliceRecord slice{
      index, {}, Encode(chain), block.first_row, block.rows, std::move(block.values), {}};
  for (sampler::Trajectory& trajectory : block.trajectories) {
    slice.trajectories.push_back({index, trajectory.iteration, std::move(trajectory.points)});
  }
  const sampler::Tally& tally = chain.tally;
  slice.progress.warmup_iterations = chain.iterations - tally.iterations;
  v1::ChainSummary& summary = slice.progress.summary;
  summary.set_draws(tally.iterations / options.thin);
  summary.set_accept_rate(tally.accept_sum / static_cast<double>(tally.iterations));
  summary.set_divergences(tally.divergences);
  summary.set_step_size(options.tune_step_size ? chain.tuning.step_size : options.stated_step_size);
  summary.set_gradients(tally.evaluations);
  summary.set_depth_saturations(tally.depth_saturations);
  return slice;
}

// The model knows nothing of the sampler's truncation, which may cut its mode away.
bool ModeHolds(const Mode& mode, const Plan& plan) {
  const auto& parameters = plan.blueprint.parameters;
  return !mode.values.empty() &&
         std::ranges::none_of(plan.options.positive, [&](size_t coordinate) {
           const auto parameter = std::ranges::find(
               parameters, plan.blueprint.coordinates[coordinate], &ParameterDescription::name);
           return mode.values[parameter - parameters.begin()] < 0;
         });
}

void FlagOtherBuild(v1::Job& job) {
  const std::string version(Version());
  const std::string target = kernels::VectorTarget();
  if (job.server_version() == version && job.vector_target() == target) return;
  AddWarnings({{"resumed_elsewhere",
                absl::StrCat("The job began on hmcd ", job.server_version(), " (",
                             job.vector_target(), ") and went on with ", version, " (", target,
                             "), so its seed will not give these draws again.")}},
              *job.mutable_warnings());
}

}  // namespace

Run::Run(Environment environment, std::shared_ptr<Job> job, std::optional<Plan> plan)
    : environment_(std::move(environment)), job_(std::move(job)), plan_(std::move(plan)) {}

void Run::Start() {
  Post([this] { return Prepare(); });
}

void Run::Cancel() {
  std::unique_lock lock(mutex_);
  RequestEnd({v1::Job::CANCELLED, ""});
  ended_.wait(lock, [this] { return job_->snapshot().ended(); });
}

void Run::Post(std::function<absl::Status()> step) {
  environment_.workers.Post([self = shared_from_this(), step = std::move(step)] {
    const absl::Status status = Guarded(step);
    const std::lock_guard lock(self->mutex_);
    if (!status.ok() && !absl::IsCancelled(status))
      self->RequestEnd({v1::Job::FAILED, std::string(status.message())});
    self->EndIfIdle();
  });
}

absl::Status Run::Prepare() {
  Snapshot snapshot;
  {
    const std::lock_guard lock(mutex_);
    if (stop_.stop_requested()) return absl::OkStatus();
    snapshot = job_->snapshot();
    snapshot.record = InState(*snapshot.record, v1::Job::RUNNING);
    job_->Publish(snapshot);
  }
  origin_ = Clock::now() - std::chrono::microseconds(snapshot.ElapsedMicroseconds());
  chains_.resize(snapshot.chains->size());
  for (size_t i = 0; i < chains_.size(); ++i) chains_[i].index = i;
  if (!plan_) {
    const v1::JobSpec& spec = snapshot.record->spec();
    HMCD_ASSIGN_OR_RETURN(const std::string data, environment_.store.ReadData(spec.data().hash()));
    HMCD_ASSIGN_OR_RETURN(plan_, MakePlan(spec, data));
    HMCD_RETURN_IF_ERROR(RestoreChains());
  }

  HMCD_ASSIGN_OR_RETURN(const BuiltModel built, plan_->blueprint.build(stop_.get_token()));
  model_ = built.model;
  HMCD_RETURN_IF_ERROR(RecordModel(built));
  plan_->blueprint = {};
  for (size_t i = 0; i < chains_.size(); ++i) {
    if (RowCount(chains_[i], plan_->options) < EndRow())
      Post([this, i] { return AdvanceChain(i); });
  }
  return absl::OkStatus();
}

absl::Status Run::RestoreChains() {
  const auto name_of = [this](size_t i) { return plan_->blueprint.parameters[i].name; };
  if (!std::ranges::equal(plan_->options.kept, job_->names(), {}, name_of)) {
    return absl::FailedPreconditionError(
        "this version of hmcd gives the model other parameters; fit it again");
  }
  for (sampler::Chain& chain : chains_) {
    HMCD_ASSIGN_OR_RETURN(
        const std::string checkpoint,
        environment_.store.ReadCheckpoint(job_->serial(), static_cast<int32_t>(chain.index)));
    if (checkpoint.empty()) continue;
    HMCD_ASSIGN_OR_RETURN(chain, sampler::Decode(checkpoint));
  }
  return absl::OkStatus();
}

absl::Status Run::RecordModel(const BuiltModel& built) {
  auto modes = std::make_shared<std::vector<double>>();
  if (ModeHolds(built.mode, *plan_)) {
    for (const size_t i : plan_->options.kept)
      modes->insert(modes->end(), {built.mode.values[i], built.mode.standard_errors[i]});
  }
  const std::lock_guard lock(mutex_);
  if (stop_.stop_requested()) return absl::CancelledError();
  Snapshot snapshot = job_->snapshot();
  auto record = std::make_shared<v1::Job>(*snapshot.record);
  AddNotes(built.remarks.notes, *record->mutable_notes());
  AddWarnings(built.remarks.warnings, *record->mutable_warnings());
  FlagOtherBuild(*record);
  HMCD_RETURN_IF_ERROR(environment_.store.UpdateJob(job_->serial(), *record, *modes));
  job_->Publish({record, snapshot.chains, modes});
  return absl::OkStatus();
}

int64_t Run::EndRow() const {
  return sampler::WarmupRows(plan_->options) + plan_->sampling.draws();
}

absl::Status Run::AdvanceChain(size_t index) {
  {
    const std::lock_guard lock(mutex_);
    if (stop_.stop_requested()) return absl::OkStatus();
    ++slices_under_way_;
  }
  const absl::Cleanup leave = [this] {
    const std::lock_guard lock(mutex_);
    --slices_under_way_;
  };

  const sampler::Options& options = plan_->options;
  sampler::Chain& chain = chains_[index];
  const auto columns = static_cast<int64_t>(sampler::kStatisticCount + options.kept.size());
  const Clock::time_point deadline = Clock::now() + environment_.slice;
  const sampler::Slice slice{
      std::min(EndRow(), RowCount(chain, options) + kMostBlockValues / columns + 1),
      [&] { return Clock::now() >= deadline; }, stop_.get_token()};
  HMCD_ASSIGN_OR_RETURN(sampler::Block block, Advance(*model_, options, slice, chain));
  HMCD_RETURN_IF_ERROR(Commit(RecordOf(chain, std::move(block), options)));
  if (RowCount(chain, options) < EndRow()) Post([this, index] { return AdvanceChain(index); });
  return absl::OkStatus();
}

absl::Status Run::Commit(store::SliceRecord slice) {
  const std::lock_guard lock(mutex_);
  slice.progress.elapsed_microseconds = (Clock::now() - origin_) / std::chrono::microseconds(1);
  Snapshot snapshot = job_->snapshot();
  auto chains = std::make_shared<std::vector<store::ChainRecord>>(*snapshot.chains);
  (*chains)[slice.chain] = slice.progress;
  snapshot.chains = std::move(chains);
  const bool complete = snapshot.ShortestDraws() == plan_->sampling.draws();
  if (complete) snapshot.record = InState(*snapshot.record, v1::Job::SUCCEEDED);
  HMCD_RETURN_IF_ERROR(environment_.store.AddSlice(job_->serial(), slice,
                                                   complete ? snapshot.record.get() : nullptr));
  if (complete) {
    Finish(std::move(snapshot));
  } else {
    job_->Publish(std::move(snapshot));
  }
  return absl::OkStatus();
}

void Run::RequestEnd(Ending ending) {
  if (!ending_) ending_ = std::move(ending);
  stop_.request_stop();
  EndIfIdle();
}

void Run::EndIfIdle() {
  Snapshot snapshot = job_->snapshot();
  if (!ending_ || slices_under_way_ > 0 || snapshot.ended()) return;
  snapshot.record = InState(*snapshot.record, ending_->state, ending_->reason);
  // If the store is what failed, the job still has to end for those who wait on it.
  if (const absl::Status status = environment_.store.UpdateJob(job_->serial(), *snapshot.record);
      !status.ok()) {
    spdlog::error("job {} will resume at the next start: {}", IdOf(*snapshot.record),
                  status.ToString());
  }
  Finish(std::move(snapshot));
}

void Run::Finish(Snapshot snapshot) {
  const v1::Job& record = *snapshot.record;
  spdlog::info("job {} ended: {} {}", IdOf(record), v1::Job::State_Name(record.state()),
               record.reason());
  job_->Publish(std::move(snapshot));
  environment_.on_end(job_->serial());
  ended_.notify_all();
}

}  // namespace hmcd::jobs
