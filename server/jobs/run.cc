#include "server/jobs/run.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "base/status.h"
#include "base/version.h"
#include "models/kernels/pass.h"
#include "server/jobs/limits.h"
#include "server/jobs/messages.h"
#include "server/sampler/advance.h"

namespace hmcd::jobs {
namespace {

constexpr size_t kLargestWaitingBlock = 128 << 10;  // Values.

std::shared_ptr<v1::Job> InState(const v1::Job& job, v1::Job::State state,
                                 absl::string_view reason = "") {
  auto changed = std::make_shared<v1::Job>(job);
  changed->set_state(state);
  changed->set_reason(Clipped(reason));
  if (store::HasEnded(*changed)) *changed->mutable_end_time() = Now();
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

Run::Run(Environment environment, std::shared_ptr<OpenJob> job, std::optional<Plan> plan)
    : environment_(std::move(environment)),
      job_(std::move(job)),
      plan_(std::move(plan)),
      latest_(job_->snapshot()) {}

void Run::Start() {
  Post([this] { return Prepare(); });
}

void Run::Cancel() {
  std::unique_lock lock(mutex_);
  RequestEnd({v1::Job::CANCELLED, ""});
  lock.unlock();
  Save();
  lock.lock();
  ended_.wait(lock, [this] { return job_->snapshot().ended(); });
}

void Run::Post(std::function<absl::Status()> step) {
  environment_.workers.Post([self = shared_from_this(), step = std::move(step)] {
    const absl::Status status = Guarded(step);
    if (!status.ok() && !absl::IsCancelled(status)) {
      const std::lock_guard lock(self->mutex_);
      self->RequestEnd({v1::Job::FAILED, std::string(status.message())});
    }
    self->Save();
  });
}

absl::Status Run::Prepare() {
  Snapshot snapshot;
  {
    const std::lock_guard lock(mutex_);
    if (stop_.stop_requested()) return absl::OkStatus();
    latest_.record = InState(*latest_.record, v1::Job::RUNNING);
    job_->Publish(snapshot = latest_);
  }
  origin_ = Clock::now() - std::chrono::microseconds(snapshot.ElapsedMicroseconds());
  chains_.resize(snapshot.chains->size());
  for (size_t i = 0; i < chains_.size(); ++i) chains_[i].index = i;
  if (!plan_) {
    const v1::JobSpec& spec = snapshot.record->spec();
    HMCD_ASSIGN_OR_RETURN(const Content data, environment_.store.ReadData(spec.data().hash()));
    HMCD_ASSIGN_OR_RETURN(plan_, MakePlan(spec, data));
    HMCD_RETURN_IF_ERROR(RestoreChains());
  }

  HMCD_ASSIGN_OR_RETURN(const BuiltModel built, plan_->blueprint.build(stop_.get_token()));
  model_ = built.model;
  NoteModel(built);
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

void Run::NoteModel(const BuiltModel& built) {
  auto modes = std::make_shared<std::vector<double>>();
  if (ModeHolds(built.mode, *plan_)) {
    for (const size_t i : plan_->options.kept)
      modes->insert(modes->end(), {built.mode.values[i], built.mode.standard_errors[i]});
  }
  const std::lock_guard lock(mutex_);
  if (ending_) return;
  auto record = std::make_shared<v1::Job>(*latest_.record);
  AddNotes(built.remarks.notes, *record->mutable_notes());
  AddWarnings(built.remarks.warnings, *record->mutable_warnings());
  FlagOtherBuild(*record);
  latest_.record = std::move(record);
  latest_.modes = std::move(modes);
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
      [&] { return Clock::now() >= deadline; }, stop_.get_token(), &environment_.workers};
  HMCD_ASSIGN_OR_RETURN(sampler::Block block, Advance(*model_, options, slice, chain));
  NoteSlice(RecordOf(chain, std::move(block), options));
  if (RowCount(chain, options) < EndRow()) Post([this, index] { return AdvanceChain(index); });
  return absl::OkStatus();
}

// A chain's last slice may wait for the next to end, so that a small job takes one commit.
void Run::NoteSlice(store::SliceRecord slice) {
  const std::lock_guard lock(mutex_);
  if (job_->snapshot().ended()) return;  // The store has failed it.
  const Clock::time_point now = Clock::now();
  slice.progress.elapsed_microseconds = (now - origin_) / std::chrono::microseconds(1);
  auto chains = std::make_shared<std::vector<store::ChainRecord>>(*latest_.chains);
  (*chains)[slice.chain] = slice.progress;
  latest_.chains = std::move(chains);
  const bool may_wait = slice.progress.summary.draws() == plan_->sampling.draws() &&
                        slice.values.size() < kLargestWaitingBlock &&
                        now - last_save_ < environment_.slice;
  save_due_ = save_due_ || !may_wait;
  unsaved_.push_back(std::make_shared<const store::SliceRecord>(std::move(slice)));
  environment_.store.cache().Add(job_->serial(), unsaved_.back());
}

void Run::RequestEnd(Ending ending) {
  if (!ending_) ending_ = std::move(ending);
  stop_.request_stop();
}

void Run::Save() {
  std::unique_lock lock(mutex_);
  if (!save_due_ && !latest_.IsComplete() && !stop_.stop_requested()) return;
  lock.unlock();
  const std::lock_guard save_lock(save_mutex_);
  lock.lock();
  const Snapshot before = job_->snapshot();
  if (latest_.IsComplete()) ending_ = {v1::Job::SUCCEEDED, ""};
  const bool ends = latest_.IsComplete() || (ending_ && slices_under_way_ == 0);
  if (before.ended() || (unsaved_.empty() && !ends)) return;
  if (ends) latest_.record = InState(*latest_.record, ending_->state, ending_->reason);
  Snapshot after = latest_;
  const auto slices = std::exchange(unsaved_, {});
  save_due_ = false;
  last_save_ = Clock::now();
  lock.unlock();

  const absl::Status status = Guarded([&] {
    if (after.record->state() == v1::Job::SUCCEEDED) SummarizeAhead(after);
    store::JobChange change{slices};
    if (after.record != before.record) change.job = after.record.get();
    if (after.modes != before.modes) change.modes = *after.modes;
    return environment_.store.ChangeJob(job_->serial(), change);
  });
  if (!status.ok()) after = Failed(status);
  lock.lock();
  job_->Publish(after);
  if (!after.ended()) return;
  spdlog::info("job {} ended: {} {}", IdOf(*after.record),
               v1::Job::State_Name(after.record->state()), after.record->reason());
  environment_.on_end(job_->serial());
  ended_.notify_all();
}

// Nearly every client wants the summary, and other workers can make it while the disk is at work.
// That needs the blocks to be in the cache; if one is gone, the first to ask tries again.
void Run::SummarizeAhead(const Snapshot& snapshot) {
  const size_t values = snapshot.chains->size() * snapshot.Rows(0) *
                        (sampler::kStatisticCount + job_->names().size());
  if (values > store::BlockCache::kMostValues) return;
  environment_.workers.Post([job = job_, snapshot] {
    Guarded([&] {
      return job->summaries.Exact(*job, snapshot, snapshot.ShortestDraws()).status();
    }).IgnoreError();
  });
}

// The job ends as it was last stored. It has to end for those who wait on it, even if the store
// can't record that either.
Snapshot Run::Failed(const absl::Status& status) {
  stop_.request_stop();
  Snapshot snapshot = job_->snapshot();
  snapshot.record = InState(*snapshot.record, v1::Job::FAILED, status.message());
  const absl::Status stored =
      environment_.store.ChangeJob(job_->serial(), {.job = snapshot.record.get()});
  if (!stored.ok()) {
    spdlog::error("job {} will resume at the next start: {}", IdOf(*snapshot.record),
                  stored.ToString());
  }
  return snapshot;
}

}  // namespace hmcd::jobs
