
#include "server/execution/run.h"

#include <algorithm>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "base/status.h"
#include "server/results/model_errors.h"
#include "server/threads/guarded.h"
#include "server/workers/hosted_engine.h"
#include "server/workers/slurm/engine.h"

namespace hmcd::jobs {
namespace {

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

// As in store::Parameters.
std::vector<double> KeptModes(const Mode& mode, const Plan& plan) {
  std::vector<double> modes;
  if (!ModeHolds(mode, plan)) return modes;
  for (const size_t i : plan.options.kept)
    modes.insert(modes.end(), {mode.values[i], mode.standard_errors[i]});
  return modes;
}

}  // namespace

Run::Run(const Environment& environment, std::shared_ptr<OpenJob> job, std::optional<Plan> plan,
         std::shared_ptr<workers::Host> host)
    : environment_(environment),
      job_(std::move(job)),
      host_(std::move(host)),
      on_slurm_(IsOnSlurm(*job_->snapshot().record)),
      plan_(std::move(plan)),
      state_(environment, job_,
             {.advance = [this](size_t i) { Post([this, i] { return AdvanceChain(i); }); },
              .rest = [this](size_t i) { engine_->Rest(chains_[i]); },
              .test_target = [this] { Post([this] { return TestTarget(); }); }}) {}

void Run::Start() {
  Post([this] { return Prepare(); });
}

void Run::Post(std::function<absl::Status()> step) {
  auto task = [self = shared_from_this(), step = std::move(step)] {
    const absl::Status status = Guarded(step);
    if (!status.ok() && !absl::IsCancelled(status)) self->state_.NoteFailure(status);
    self->state_.Save();
  };
  host_ || on_slurm_ ? environment_.waiting_threads.Post(std::move(task))
                     : job_->lane->Post(std::move(task));
}

absl::Status Run::Prepare() {
  const std::optional<Snapshot> snapshot =
      state_.Begin(on_slurm_ ? v1::Job::QUEUED : v1::Job::RUNNING);
  if (!snapshot) return absl::OkStatus();
  chains_.resize(snapshot->chains->size());
  for (size_t i = 0; i < chains_.size(); ++i) chains_[i].index = i;
  const v1::Job& record = *snapshot->record;
  const Control control{state_.stop(), job_->lane.get()};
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
      engine_->Prepare(plan_->checked, /*fresh=*/snapshot->Iterations() == 0, control));
  std::vector<double> modes = KeptModes(prepared.mode, *plan_);
  plan_->checked = {};
  state_.NoteModel(prepared, std::move(modes));
  return absl::OkStatus();
}

std::unique_ptr<workers::Engine> Run::NewEngine(const v1::Job& record) {
  if (on_slurm_) {
    // They hold the data, and a process. A worker makes its own.
    plan_->checked.build = nullptr;
    plan_->library = nullptr;
    return slurm::NewEngine(*environment_.cluster, environment_.store, record, plan_->options,
                            {[this](const std::string& reason) { state_.NoteWait(reason); },
                             [this](const Warning& warning) { state_.NoteWarning(warning); }});
  }
  if (!host_) return EngineFor(*plan_);
  std::optional<double> probe;
  if (record.has_probe_log_density()) probe = record.probe_log_density();
  return NewHostedEngine(host_, plan_->options, probe);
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

absl::Status Run::AdvanceChain(size_t index, int64_t max_rows) {
  const std::optional<int64_t> goal = state_.BeginSlice(index);
  if (!goal) return absl::OkStatus();
  const absl::Cleanup leave = [this] { state_.EndSlice(); };

  sampler::Chain& chain = chains_[index];
  const sampler::Options& options = plan_->options;
  const int64_t end_row = sampler::WarmupRows(options) + *goal;
  const auto columns = static_cast<int64_t>(sampler::kStatisticCount + options.kept.size());
  const workers::SliceLimits slice_limits{
      std::min(end_row,
               RowCount(chain, options) + std::min(max_rows, kMaxBlockValues / columns + 1)),
      environment_.slice};
  HMCD_ASSIGN_OR_RETURN(sampler::Block block,
                        engine_->Advance(slice_limits, {state_.stop(), job_->lane.get()}, chain));
  environment_.metrics.CountGradients(block.evaluations);
  // Once a chain's last slice is noted, a test may hand the chain to another task.
  const bool goes_on = RowCount(chain, options) < end_row;
  if (!goes_on) engine_->Rest(chain);
  // Room for a block is cleared on the slice's time, so the next gets only what it may need.
  const int64_t next_rows = 4 * block.rows + 64;
  state_.NoteSlice(RecordOf(chain, std::move(block), options));
  // No slot holds these chains back, so nothing else keeps them from outrunning the disk.
  if (on_slurm_ && goes_on) state_.Save();
  if (goes_on) Post([this, index, next_rows] { return AdvanceChain(index, next_rows); });
  return absl::OkStatus();
}

// All chains are at the goal, and stored.
absl::Status Run::TestTarget() {
  const Snapshot stored = job_->snapshot();
  if (state_.stop().stop_requested()) return absl::OkStatus();
  HMCD_ASSIGN_OR_RETURN(const auto summary,
                        job_->summaries.Exact(*job_, stored, stored.ShortestDraws()));
  state_.NoteTest(summary->overview);
  return absl::OkStatus();
}

}  // namespace hmcd::jobs
