#include "server/sampler/advance.h"

#include <algorithm>
#include <memory>

#include "base/status.h"
#include "server/sampler/hmc.h"
#include "server/sampler/metropolis.h"
#include "server/sampler/nuts.h"
#include "server/sampler/quarter_turn.h"
#include "server/sampler/recorder.h"
#include "server/sampler/start.h"
#include "server/sampler/warmup.h"

namespace hmcd::sampler {
namespace {

// With a fixed number of steps, a tuned trajectory may happen to last one whole orbit and go
// nowhere. Varying its length by this share either way prevents that.
constexpr double kTunedHmcJitter = 0.4;

// Once it is told to stop, it makes the density undefined, which ends any trajectory.
class Stoppable final : public Density {
 public:
  Stoppable(Density& density, const Control& control) : density_(density), control_(control) {}

  int64_t evaluations() const { return evaluations_; }

  double Evaluate(std::span<const double> position, std::span<double> gradient) override {
    ++evaluations_;
    return control_.ShouldStop() ? NAN : density_.Evaluate(position, gradient);
  }
  void Constrain(std::span<const double> position, std::span<double> parameters) override {
    density_.Constrain(position, parameters);
  }
  size_t batch_size() const override { return density_.batch_size(); }
  void EvaluateBatch(std::span<const double> positions, std::span<double> log_densities) override {
    evaluations_ += std::ssize(log_densities);
    if (control_.executor != nullptr) control_.executor->GiveWay();
    density_.EvaluateBatch(positions, log_densities);
  }

 private:
  Density& density_;
  const Control& control_;
  int64_t evaluations_ = 0;
};

// One slice of one chain, with all its buffers.
class Runner {
 public:
  Runner(const Model& model, const Options& options, const Slice& slice, Chain& chain)
      : model_(model),
        options_(options),
        slice_(slice),
        chain_(chain),
        density_(model.NewDensity()),
        stoppable_(*density_, slice.control),
        warmup_(options, *density_, chain.index),
        point_(model.dimension()),
        origin_(model.dimension()),
        parameters_(model.parameter_count()),
        quarter_turn_(model.dimension(), options.seed, chain.index),
        nuts_(model.dimension(), options.algorithm == Algorithm::kNuts ? options.max_depth : 0),
        hmc_(model.dimension()),
        metropolis_(model.dimension()) {
    density_->SetExecutor(slice.control.executor);
  }

  absl::StatusOr<Block> Run() {
    HMCD_RETURN_IF_ERROR(Resume());
    block_.first_row = RowCount(chain_, options_);
    capacity_ = std::max<int64_t>(slice_.end_row - block_.first_row, 0);
    block_.values.resize(capacity_ * Columns());
    chain_.position = point_.position;
    while (block_.rows < capacity_ && Iterate()) {
      if (stoppable_.evaluations() >= slice_.least_evaluations && slice_.should_yield &&
          slice_.should_yield())
        break;
    }
    CloseGaps();
    block_.evaluations = stoppable_.evaluations();
    return std::move(block_);
  }

 private:
  size_t Columns() const { return kStatisticCount + options_.kept.size(); }

  absl::Status Resume() {
    if (chain_.position.empty()) {
      absl::StatusOr<Point> start = FindStart(model_, *density_, options_, chain_.index);
      if (!start.ok())
        return Invalid("chain ", chain_.index + 1, " cannot start: ", start.status().message());
      point_ = *std::move(start);
      chain_.tuning = warmup_.Begin(point_);
    } else if (chain_.position.size() == model_.dimension()) {
      point_.position = chain_.position;
      point_.Evaluate(*density_);
    } else {
      return absl::DataLossError("a chain's checkpoint does not fit its model");
    }
    return absl::OkStatus();
  }

  // False if it was stopped, and has left the chain as it was.
  bool Iterate() {
    const bool warming_up = chain_.iterations < options_.warmup;
    const bool may_record = !warming_up && options_.recorded_trajectories > 0;
    if (may_record) origin_ = point_;
    const double step_size = chain_.tuning.step_size;
    const Transition transition = Move(stoppable_, point_, nullptr);
    if (slice_.control.stop.stop_requested()) return false;
    chain_.position = point_.position;
    if (options_.counts_errors) chain_.errors.NoteMove(transition, *density_, warming_up);
    if (may_record) MaybeRecord(transition);

    if (warming_up) {
      warmup_.Learn(chain_.iterations, point_, transition, chain_.tuning);
    } else {
      Count(transition);
    }
    ++chain_.iterations;
    if ((warming_up ? chain_.iterations : chain_.tally.iterations) % options_.thin == 0) {
      Keep(transition, step_size);
      if (options_.counts_errors && !warming_up) chain_.errors.NoteDraw(*density_);
    }
    return true;
  }

  Transition Move(Density& density, Point& point, Observer* observer) {
    const Tuning& tuning = chain_.tuning;
    if (options_.algorithm == Algorithm::kQuarterTurn)
      return quarter_turn_.Move(density, tuning.orbit(), chain_.iterations, point, observer);
    Random random(options_.seed, chain_.index, Purpose::kSampling, chain_.iterations);
    if (options_.algorithm == Algorithm::kNuts) {
      return nuts_.Move(Leapfrog(density, tuning.metric), tuning.step_size, random, point,
                        observer);
    }
    if (options_.algorithm == Algorithm::kMetropolis) {
      return metropolis_.Move(density, RandomWalk(tuning.metric, tuning.step_size), random, point);
    }
    double step_size = tuning.step_size;
    if (options_.tune_step_size)
      step_size *= random.Uniform(1 - kTunedHmcJitter, 1 + kTunedHmcJitter);
    int steps = options_.steps;
    if (options_.jitter) {
      jittered_ = tuning.metric;
      steps = Jitter(steps, random, jittered_);
    }
    const Leapfrog leapfrog(density, options_.jitter ? jittered_ : tuning.metric,
                            options_.positive);
    return hmc_.Move(leapfrog, step_size, steps, random, point, observer);
  }

  // A move is a pure function, so one that proves worth recording is simply made again.
  void MaybeRecord(const Transition& transition) {
    Tally& tally = chain_.tally;
    if (tally.iterations >= options_.recorded_trajectories) {
      if (!transition.divergent || tally.recorded_divergences >= options_.recorded_trajectories)
        return;
      ++tally.recorded_divergences;
    }
    Recorder recorder(options_, *density_, parameters_.size(),
                      kMaxRecordedValues - tally.recorded_values);
    Move(*density_, origin_, &recorder);
    Trajectory trajectory = recorder.Finish(tally.iterations, transition);
    tally.recorded_values += std::ssize(trajectory.points);
    if (!trajectory.points.empty()) block_.trajectories.push_back(std::move(trajectory));
  }

  void Count(const Transition& transition) {
    Tally& tally = chain_.tally;
    ++tally.iterations;
    tally.divergences += transition.divergent;
    tally.depth_saturations += transition.depth_saturated;
    tally.evaluations += transition.evaluations;
    tally.accept_sum += transition.accept_probability;
  }

  void Keep(const Transition& transition, double step_size) {
    const auto cell = [this](size_t column) -> double& {
      return block_.values[column * capacity_ + block_.rows];
    };
    cell(kLogDensity) = point_.log_density;
    cell(kAcceptProbability) = transition.accept_probability;
    cell(kStepSize) = options_.tune_step_size ? step_size : options_.stated_step_size;
    cell(kTreeDepth) = transition.depth;
    cell(kLeapfrogSteps) =
        options_.algorithm == Algorithm::kMetropolis ? 0 : transition.evaluations;
    cell(kDivergent) = transition.divergent;
    cell(kEnergy) = transition.energy;
    density_->Draw(point_.position,
                   Random(options_.seed, chain_.index, Purpose::kGenerated, chain_.iterations),
                   parameters_);
    size_t column = kStatisticCount;
    for (const size_t i : options_.kept) cell(column++) = parameters_[i];
    ++block_.rows;
  }

  // Moves the columns together if the slice ended early.
  void CloseGaps() {
    if (block_.rows == capacity_) return;
    double* values = block_.values.data();
    for (size_t column = 1; column < Columns(); ++column) {
      std::copy_n(values + column * capacity_, block_.rows, values + column * block_.rows);
    }
    block_.values.resize(block_.rows * Columns());
  }

  const Model& model_;
  const Options& options_;
  const Slice& slice_;
  Chain& chain_;
  const std::unique_ptr<Density> density_;
  Stoppable stoppable_;
  const Warmup warmup_;
  Point point_;
  Point origin_;
  Vector parameters_;
  Metric jittered_;
  QuarterTurn quarter_turn_;
  Nuts nuts_;
  Hmc hmc_;
  Metropolis metropolis_;
  Block block_;
  int64_t capacity_ = 0;
};

}  // namespace

absl::StatusOr<Block> Advance(const Model& model, const Options& options, const Slice& slice,
                              Chain& chain) {
  return Runner(model, options, slice, chain).Run();
}

}  // namespace hmcd::sampler
