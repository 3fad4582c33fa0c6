// A run's steps: its model, its slices and its tests.

#include "server/execution/run.h"

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "base/status.h"
#include "base/version.h"
#include "models/kernels/pass.h"
#include "server/execution/target_ess.h"
#include "server/jobs/limits.h"
#include "server/jobs/messages.h"
#include "server/results/model_errors.h"
#include "server/threads/guarded.h"
#include "server/workers/hosted_engine.h"
#include "server/workers/slurm/engine.h"

namespace hmcd::jobs {
namespace {

constexpr size_t kLargestWaitingBlock = 128 << 10;  // Values.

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
  SetModelErrors(chain.errors, summary);
  return slice;
}

// The model knows nothing of the sampler's truncation, which may cut its mode away.
bool ModeHolds(const Mode& mode, const Plan& plan) {
  const auto& parameters = plan.checked.parameters;
  return !mode.values.empty() &&
         std::ranges::none_of(plan.options.positive, [&](size_t coordinate) {
           const auto parameter = std::ranges::find(
               parameters, plan.checked.coordinates[coordinate], &ParameterDescription::name);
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

Run::Run(const Environment& environment, std::shared_ptr<OpenJob> job, std::optional<Plan> plan,
         std::shared_ptr<workers::Host> host)
    : environment_(environment),
      job_(std::move(job)),
      host_(std::move(host)),
      on_slurm_(IsOnSlurm(*job_->snapshot().record)),
      plan_(std::move(plan)),
      latest_(job_->snapshot()),
      goal_(NextStop(latest_.sampling(), latest_.LongestDraws())) {
  latest_.expected_draws = goal_;
  latest_.seconds_left.reset();
}

void Run::Start() {
  Post([this] { return Prepare(); });
}

void Run::Halt() {
  MutexLock lock(mutex_);
  stop_.request_stop();
  job_->lane->Hurry();
  while (slices_under_way_ > 0) slice_ended_.wait(lock);
  lock.unlock();
  Save();
  const MutexLock save_lock(save_mutex_);
  lock.lock();
  retired_ = true;
  if (!unsaved_.empty()) environment_.store.draws().cache().Forget(job_->serial());
}

void Run::Post(std::function<absl::Status()> step) {
  auto task = [self = shared_from_this(), step = std::move(step)] {
    const absl::Status status = Guarded(step);
    if (!status.ok() && !absl::IsCancelled(status)) {
      const MutexLock lock(self->mutex_);
      self->RequestEnd({v1::Job::FAILED, std::string(status.message())});
    }
    self->Save();
  };
  host_ || on_slurm_ ? environment_.waiting_threads.Post(std::move(task))
                     : job_->lane->Post(std::move(task));
}

absl::Status Run::Prepare() {
  Snapshot snapshot;
  {
    const MutexLock lock(mutex_);
    if (stop_.stop_requested()) return absl::OkStatus();
    latest_.record = latest_.InState(on_slurm_ ? v1::Job::QUEUED : v1::Job::RUNNING);
    origin_ = Clock::now() - std::chrono::microseconds(latest_.ElapsedMicroseconds());
    job_->Publish(snapshot = latest_);
  }
  chains_.resize(snapshot.chains->size());
  for (size_t i = 0; i < chains_.size(); ++i) chains_[i].index = i;
  const v1::Job& record = *snapshot.record;
  const Control control{stop_.get_token(), job_->lane.get()};
  if (!plan_) {
    HMCD_ASSIGN_OR_RETURN(const Content data,
                          environment_.store.data().ReadData(record.spec().data().hash()));
    HMCD_ASSIGN_OR_RETURN(
        plan_, MakePlan(record, data, environment_.sources, InputLimits::Ceilings(), control));
    HMCD_RETURN_IF_ERROR(RestoreChains());
  }

  engine_ = NewEngine(record);
  HMCD_ASSIGN_OR_RETURN(
      const auto prepared,
      engine_->Prepare(plan_->checked, /*fresh=*/snapshot.Iterations() == 0, control));
  NoteModel(prepared);
  plan_->checked = {};
  const MutexLock lock(mutex_);
  pace_.Restart(Clock::now(), latest_.Iterations());
  PostChains();
  if (AtGoal() && plan_->sampling.has_target_ess()) Post([this] { return TestTarget(); });
  return absl::OkStatus();
}

std::unique_ptr<workers::Engine> Run::NewEngine(const v1::Job& record) {
  if (on_slurm_) {
    // They hold the data, and a process. A worker makes its own.
    plan_->checked.build = nullptr;
    plan_->library = nullptr;
    return slurm::NewEngine(*environment_.cluster, environment_.store, record, plan_->options,
                            {[this](const std::string& reason) { NoteWait(reason); },
                             [this](const Warning& warning) { NoteWarning(warning); }});
  }
  if (!host_) return EngineFor(*plan_);
  std::optional<double> probe;
  if (record.has_probe_log_density()) probe = record.probe_log_density();
  return NewHostedEngine(host_, plan_->options, probe);
}

void Run::PostChains() {
  for (size_t i = 0; i < latest_.chains->size(); ++i) {
    if ((*latest_.chains)[i].summary.draws() < goal_) {
      Post([this, i] { return AdvanceChain(i); });
    } else {
      engine_->Rest(chains_[i]);
    }
  }
}

absl::Status Run::RestoreChains() {
  const auto name_of = [this](size_t i) { return plan_->checked.parameters[i].name; };
  if (!std::ranges::equal(plan_->options.kept, job_->names(), {}, name_of)) {
    return absl::FailedPreconditionError(
        "this version of hmcd gives the model other parameters; fit it again");
  }
  for (sampler::Chain& chain : chains_) {
    HMCD_ASSIGN_OR_RETURN(const std::string checkpoint,
                          environment_.store.draws().ReadCheckpoint(
                              job_->serial(), static_cast<int32_t>(chain.index)));
    if (checkpoint.empty()) continue;
    HMCD_ASSIGN_OR_RETURN(chain, sampler::Decode(checkpoint));
  }
  return absl::OkStatus();
}

void Run::NoteModel(const workers::Engine::Prepared& prepared) {
  auto modes = std::make_shared<std::vector<double>>();
  if (ModeHolds(prepared.mode, *plan_)) {
    for (const size_t i : plan_->options.kept)
      modes->insert(modes->end(), {prepared.mode.values[i], prepared.mode.standard_errors[i]});
  }
  const MutexLock lock(mutex_);
  if (ending_) return;
  auto record = std::make_shared<v1::Job>(*latest_.record);
  AddNotes(prepared.remarks.notes, *record->mutable_notes());
  AddWarnings(prepared.remarks.warnings, *record->mutable_warnings());
  if (prepared.probe_log_density) record->set_probe_log_density(*prepared.probe_log_density);
  FlagOtherBuild(*record);
  latest_.record = std::move(record);
  latest_.modes = std::move(modes);
}

void Run::NoteWarning(const Warning& warning) {
  const MutexLock lock(mutex_);
  auto record = std::make_shared<v1::Job>(*latest_.record);
  AddWarnings({warning}, *record->mutable_warnings());
  latest_.record = std::move(record);
}

absl::Status Run::AdvanceChain(size_t index, int64_t max_rows) {
  const sampler::Options& options = plan_->options;
  int64_t end_row = sampler::WarmupRows(options);
  {
    const MutexLock lock(mutex_);
    if (stop_.stop_requested()) return absl::OkStatus();
    if (paused_) {
      engine_->Rest(chains_[index]);
      paused_chains_.push_back(index);
      return absl::OkStatus();
    }
    end_row += goal_;
    ++slices_under_way_;
  }
  const absl::Cleanup leave = [this] {
    const MutexLock lock(mutex_);
    --slices_under_way_;
    slice_ended_.notify_all();
  };

  sampler::Chain& chain = chains_[index];
  const auto columns = static_cast<int64_t>(sampler::kStatisticCount + options.kept.size());
  const workers::SliceLimits slice_limits{
      std::min(end_row,
               RowCount(chain, options) + std::min(max_rows, kMaxBlockValues / columns + 1)),
      environment_.slice};
  HMCD_ASSIGN_OR_RETURN(
      sampler::Block block,
      engine_->Advance(slice_limits, {stop_.get_token(), job_->lane.get()}, chain));
  environment_.metrics.CountGradients(block.evaluations);
  // Once a chain's last slice is noted, a test may hand the chain to another task.
  const bool goes_on = RowCount(chain, options) < end_row;
  if (!goes_on) engine_->Rest(chain);
  // Room for a block is cleared on the slice's time, so the next gets only what it may need.
  const int64_t next_rows = 4 * block.rows + 64;
  NoteSlice(RecordOf(chain, std::move(block), options));
  // No slot holds these chains back, so nothing else keeps them from outrunning the disk.
  if (on_slurm_ && goes_on) Save();
  if (goes_on) Post([this, index, next_rows] { return AdvanceChain(index, next_rows); });
  return absl::OkStatus();
}

// A chain's last slice may wait for the next to end, so that a small job takes one commit.
void Run::NoteSlice(store::SliceRecord slice) {
  const MutexLock lock(mutex_);
  const Clock::time_point now = Clock::now();
  slice.progress.elapsed_microseconds = (now - origin_) / std::chrono::microseconds(1);
  auto chains = std::make_shared<std::vector<store::ChainRecord>>(*latest_.chains);
  (*chains)[slice.chain] = slice.progress;
  latest_.chains = std::move(chains);
  const bool may_wait = slice.progress.summary.draws() == goal_ &&
                        slice.values.size() < kLargestWaitingBlock &&
                        now - last_save_ < environment_.slice;
  save_due_ = save_due_ || !may_wait;
  unsaved_.push_back(std::make_shared<const store::SliceRecord>(std::move(slice)));
  environment_.store.draws().cache().Add(job_->serial(), unsaved_.back());
}

// All chains are at the goal, and stored.
absl::Status Run::TestTarget() {
  const Snapshot stored = job_->snapshot();
  if (stop_.stop_requested()) return absl::OkStatus();
  HMCD_ASSIGN_OR_RETURN(const auto summary,
                        job_->summaries.Exact(*job_, stored, stored.ShortestDraws()));
  const v1::Sampling& sampling = plan_->sampling;
  const bool met = MeetsTarget(sampling, summary->overview);
  const MutexLock lock(mutex_);
  if (!met && goal_ < sampling.draws()) {
    goal_ = NextStop(sampling, goal_ + 1);
    latest_.expected_draws = LikelyStop(sampling, summary->overview);
    PostChains();
    return absl::OkStatus();
  }
  if (!met) {
    auto record = std::make_shared<v1::Job>(*latest_.record);
    AddWarnings({TargetMissed(sampling, summary->overview)}, *record->mutable_warnings());
    latest_.record = std::move(record);
  }
  RequestEnd({v1::Job::SUCCEEDED, ""});
  return absl::OkStatus();
}

void Run::RequestEnd(Ending ending) {
  if (!ending_) ending_ = std::move(ending);
  stop_.request_stop();
}

}  // namespace hmcd::jobs
