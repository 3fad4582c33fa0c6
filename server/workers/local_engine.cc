#include <algorithm>
#include <utility>

#include "base/status.h"
#include "models/gradient_check.h"
#include "server/sampler/advance.h"
#include "server/sampler/start.h"
#include "server/workers/engine.h"

namespace hmcd::workers {
namespace {

constexpr size_t kCheckedAtStart = 100;
constexpr size_t kCheckedOnRequest = 10'000;
constexpr size_t kMaxListedBytes = 1 << 20;
// An own model's density may be so slow that a slice is one iteration of one evaluation.
constexpr int64_t kLeastOwnEvaluations = 10;

v1::GradientCheck Describe(std::vector<CoordinateCheck> checks, const CheckedModel& checked) {
  v1::GradientCheck described;
  described.set_dimension(std::ssize(checked.coordinates));
  described.set_checked_count(std::ranges::count_if(checks, [](const CoordinateCheck& check) {
    return check.wrong || !std::isnan(check.difference);
  }));
  described.set_wrong_count(std::ranges::count(checks, true, &CoordinateCheck::wrong));
  std::ranges::stable_partition(checks, &CoordinateCheck::wrong);
  size_t bytes = 0;
  for (const CoordinateCheck& check : checks) {
    v1::GradientCheck::Coordinate& added = *described.add_coordinates();
    added.set_index(static_cast<int64_t>(check.index));
    added.set_name(checked.coordinates[check.index]);
    added.set_position(check.position);
    added.set_gradient(check.gradient);
    added.set_finite_difference(check.difference);
    added.set_tolerance(check.tolerance);
    added.set_wrong(check.wrong);
    bytes += added.ByteSizeLong();
    if (bytes > kMaxListedBytes) break;
  }
  return described;
}

// Lets a point be chosen whose gradient is not finite, which is for the check to name.
class WithoutGradient final : public Density {
 public:
  explicit WithoutGradient(Density& density) : density_(density) {}

  double Evaluate(std::span<const double> position, std::span<double> gradient) override {
    const double log_density = density_.Evaluate(position, gradient);
    std::ranges::fill(gradient, 0);
    return log_density;
  }
  void Constrain(std::span<const double> position, std::span<double> parameters) override {
    density_.Constrain(position, parameters);
  }
  std::string LastFault() const override { return density_.LastFault(); }

 private:
  Density& density_;
};

class LocalEngine final : public Engine {
 public:
  explicit LocalEngine(sampler::Options options) : options_(std::move(options)) {}

  absl::StatusOr<Prepared> Prepare(const CheckedModel& checked, bool fresh,
                                   const Control& control) override {
    HMCD_ASSIGN_OR_RETURN(BuiltModel built, checked.build(control));
    model_ = std::move(built.model);
    Prepared prepared{std::move(built.mode), std::move(built.remarks)};
    if (!checked.own) return prepared;
    least_evaluations_ = kLeastOwnEvaluations;
    const std::unique_ptr<Density> density = model_->NewDensity();
    const absl::StatusOr<sampler::Point> probe = FindProbe(*model_, *density, options_);
    if (!probe.ok()) return Invalid("the chains cannot start: ", probe.status().message());
    prepared.probe_log_density = probe->log_density;
    if (fresh && options_.algorithm != sampler::Algorithm::kMetropolis) {
      prepared.remarks.warnings = WarnOfGradient(
          CheckGradient(*density, probe->position, kCheckedAtStart, control), checked.coordinates);
    }
    return prepared;
  }

  absl::StatusOr<sampler::Block> Advance(const SliceLimits& slice_limits, const Control& control,
                                         sampler::Chain& chain) override {
    using Clock = std::chrono::steady_clock;
    const Clock::time_point deadline = Clock::now() + slice_limits.length;
    const sampler::Slice slice{slice_limits.end_row,
                               [deadline] { return Clock::now() >= deadline; }, control,
                               least_evaluations_};
    return sampler::Advance(*model_, options_, slice, chain);
  }

  absl::StatusOr<v1::GradientCheck> Check(const CheckedModel& checked,
                                          const Control& control) override {
    HMCD_ASSIGN_OR_RETURN(const BuiltModel built, checked.build(control));
    const std::unique_ptr<Density> density = built.model->NewDensity();
    WithoutGradient lenient(*density);
    HMCD_ASSIGN_OR_RETURN(const sampler::Point start,
                          FindStart(*built.model, lenient, options_, 0));
    v1::GradientCheck check =
        Describe(CheckGradient(*density, start.position, kCheckedOnRequest, control), checked);
    if (control.stop.stop_requested()) return absl::CancelledError();
    check.set_log_density(start.log_density);
    return check;
  }

 private:
  const sampler::Options options_;
  std::shared_ptr<const Model> model_;
  int64_t least_evaluations_ = 0;
};

}  // namespace

std::unique_ptr<Engine> NewLocalEngine(sampler::Options options) {
  return std::make_unique<LocalEngine>(std::move(options));
}

}  // namespace hmcd::workers
