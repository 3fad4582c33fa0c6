#include "server/workers/hosted_engine.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "base/status.h"
#include "base/text.h"
#include "models/gradient_check.h"

namespace hmcd::workers {
namespace {

// Cuts the work under way short once the host fails.
class HostedDensity final : public Density {
 public:
  HostedDensity(Host& host, std::stop_source stop)
      : host_(host), asker_(host), stop_(std::move(stop)) {}

  double Evaluate(std::span<const double> position, std::span<double> gradient) override {
    const double log_density = asker_.Evaluate(position, gradient, stop_.get_token());
    if (std::isnan(log_density) && !host_.fault().ok()) stop_.request_stop();
    return log_density;
  }
  void Constrain(std::span<const double> position, std::span<double> parameters) override {
    std::ranges::copy(position, parameters.begin());
  }

 private:
  Host& host_;
  Host::Asker asker_;
  std::stop_source stop_;
};

class HostedModel final : public Model {
 public:
  HostedModel(Host& host, size_t dimension, std::stop_source stop)
      : host_(host), dimension_(dimension), stop_(std::move(stop)) {}

  size_t dimension() const override { return dimension_; }
  size_t parameter_count() const override { return dimension_; }
  std::unique_ptr<Density> NewDensity() const override {
    return std::make_unique<HostedDensity>(host_, stop_);
  }
  void DrawStart(Random& random, double spread, std::span<double> position) const override {
    DrawBlindStart(random, spread, position);
  }
  absl::Status Unconstrain(std::span<const double> parameters,
                           std::span<double> position) const override {
    std::ranges::copy(parameters, position.begin());
    return absl::OkStatus();
  }

 private:
  Host& host_;
  const size_t dimension_;
  const std::stop_source stop_;
};

// Allows for another machine's order of summation.
bool Agree(double a, double b) {
  return std::abs(a - b) <= (IsSinglePrecision(a) ? 1e-4 : 1e-9) * std::max(std::abs(a), 1.0);
}

class HostedEngine final : public Engine {
 public:
  HostedEngine(std::shared_ptr<Host> host, sampler::Options options, std::optional<double> probe)
      : host_(std::move(host)), local_(NewLocalEngine(std::move(options))), probe_(probe) {}

  absl::StatusOr<Prepared> Prepare(const CheckedModel& checked, bool fresh,
                                   const Control& control) override {
    absl::StatusOr<Prepared> prepared = Ask(control, [&](const Control& own) {
      return local_->Prepare(WithModel(checked), fresh, own);
    });
    if (!probe_ || absl::IsCancelled(prepared.status())) return prepared;
    const double found = prepared.ok() ? prepared->probe_log_density.value_or(NAN) : NAN;
    if (Agree(*probe_, found)) return Prepared{};
    host_->Dismiss(absl::FailedPreconditionError(absl::StrCat(
        "this is not the function that the job began with: at one point that had the log density ",
        Shortest(*probe_), ", and this ", prepared.ok() ? "has " + Shortest(found) : "fails")));
    return absl::CancelledError();
  }

  absl::StatusOr<sampler::Block> Advance(const SliceLimits& slice_limits, const Control& control,
                                         sampler::Chain& chain) override {
    return Ask(control,
               [&](const Control& own) { return local_->Advance(slice_limits, own, chain); });
  }

  absl::StatusOr<v1::GradientCheck> Check(const CheckedModel& checked,
                                          const Control& control) override {
    return Ask(control, [&](const Control& own) { return local_->Check(WithModel(checked), own); });
  }

 private:
  CheckedModel WithModel(CheckedModel checked) const {
    const auto model =
        std::make_shared<const HostedModel>(*host_, checked.coordinates.size(), stop_);
    checked.build = [model](const Control&) { return BuiltModel{model, {}, {}}; };
    return checked;
  }

  // Work that was cut short has taken unanswered questions for rejections, so none of it counts.
  template <typename Work>
  std::invoke_result_t<Work, Control> Ask(const Control& control, Work work) {
    const std::stop_callback relay(control.stop, [this] { stop_.request_stop(); });
    auto result = work(Control{stop_.get_token()});
    if (!stop_.stop_requested()) return result;
    HMCD_RETURN_IF_ERROR(host_->fault());
    return absl::CancelledError();
  }

  const std::shared_ptr<Host> host_;
  const std::unique_ptr<Engine> local_;
  const std::optional<double> probe_;
  std::stop_source stop_;
};

}  // namespace

CheckedModel CheckModel(const v1::HostedModel& model) {
  CheckedModel checked;
  checked.own = true;
  checked.has_gradient = !model.density_only();
  checked.coordinates.assign(model.parameters().begin(), model.parameters().end());
  for (const std::string& name : model.parameters())
    checked.parameters.push_back({name, -INFINITY, INFINITY});
  return checked;
}

std::unique_ptr<Engine> NewHostedEngine(std::shared_ptr<Host> host, sampler::Options options,
                                        std::optional<double> probe_log_density) {
  return std::make_unique<HostedEngine>(std::move(host), std::move(options), probe_log_density);
}

}  // namespace hmcd::workers
