#include "server/sampler/quarter_turn.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hmcd::sampler {
namespace {

// A try whose energy changes by more than this, either way, is made again.
constexpr double kTolerance = 0.7;
// A first try that loses this much energy has left a start far outside the posterior, and stands.
// The way back has a chance of e⁻⁵⁰, which no generator could tell from none.
constexpr double kEscape = 50;
constexpr int kTries = 7;
constexpr double kMaxFirstSteps = 256;

double Landing(const Orbit& orbit, size_t i, double momentum) {
  return orbit.centre[i] + orbit.metric.scales[i] * momentum;
}

}  // namespace

// The tries of one iteration.
class QuarterTurn::Attempts {
 public:
  Attempts(Density& density, const Orbit& orbit, double angle)
      : density_(density), leapfrog_(density, orbit.metric), orbit_(orbit), angle_(angle) {
    // One step can't turn much further than a quarter.
    const double fewest = std::ceil(angle / kShortTurn);
    const double steps = std::clamp(std::round(angle / orbit.step_size), fewest, kMaxFirstSteps);
    first_steps_ = orbit.IsStepless() ? 0 : static_cast<int>(steps);
  }

  int Steps(int attempt) const {
    return attempt == 0 ? first_steps_ : std::max(first_steps_, 1) << attempt;
  }

  // Turns with no steps, and leaves the density to the caller.
  void Rotate(const Phase& from, Phase& to) const {
    for (size_t i = 0; i < from.momentum.size(); ++i) {
      to.point.position[i] = Landing(orbit_, i, from.momentum[i]);
      to.momentum[i] = (orbit_.centre[i] - from.point.position[i]) / orbit_.metric.scales[i];
    }
  }

  // Returns the energy at the end.
  double Integrate(int attempt, Phase& from, Phase& to, Observer* observer = nullptr) {
    const int steps = Steps(attempt);
    if (steps == 0) {
      Rotate(from, to);
      to.point.Evaluate(density_);
      leapfrog_.SetForce(to);
      ++evaluations;
      if (observer != nullptr) observer->See(1, to);
      return to.Energy();
    }
    if (!from.point.has_gradient) {
      from.point.Evaluate(density_);
      leapfrog_.SetForce(from);
    }
    to = from;
    const double kick = std::tan(angle_ / (2 * steps));
    const double drift = 2 * kick / (1 + kick * kick);
    for (int step = 1; step <= steps && to.point.log_density > -INFINITY; ++step) {
      leapfrog_.Step(kick, drift, to);
      ++evaluations;
      if (observer != nullptr) observer->See(step, to);
    }
    return to.Energy();
  }

  int evaluations = 0;

 private:
  Density& density_;
  const Leapfrog leapfrog_;
  const Orbit& orbit_;
  const double angle_;
  int first_steps_;
};

Transition QuarterTurn::Move(Density& density, const Orbit& orbit, int64_t iteration, Point& point,
                             Observer* observer) {
  Random random(seed_, chain_, Purpose::kSampling, iteration);
  Leapfrog(density, orbit.metric).Launch(point, random, start_);
  Attempts attempts(
      density, orbit,
      random.Uniform(kRightAngle, orbit.IsStepless() ? kShortTurn : orbit.longest_turn));
  Transition transition{.energy = start_.Energy()};

  double energy = 0;
  if (orbit.IsStepless() && density.batch_size() > 0) {
    attempts.Rotate(start_, end_);
    end_.point.log_density = LookAhead(density, orbit, iteration, end_.point.position);
    end_.point.has_gradient = false;
    ++attempts.evaluations;
    energy = end_.Energy();
  } else {
    energy = attempts.Integrate(0, start_, end_);
  }
  transition.first_error = energy - transition.energy;
  const auto is_close = [](double a, double b) { return std::abs(a - b) <= kTolerance; };
  int attempt = 0;
  const bool escapes = transition.first_error < -kEscape;
  while (!escapes && !is_close(energy, transition.energy) && attempt + 1 < kTries)
    energy = attempts.Integrate(++attempt, start_, end_);
  transition.depth = attempt;
  transition.divergent = energy - transition.energy > kDivergentEnergyError;
  transition.accept_probability = AcceptProbability(transition.energy - energy);

  if (attempt > 0) {
    for (double& momentum : end_.momentum) momentum = -momentum;
    for (int back = 0; back < attempt && transition.accept_probability > 0; ++back) {
      if (is_close(attempts.Integrate(back, end_, probe_), energy))
        transition.accept_probability = 0;
    }
  }
  transition.evaluations = attempts.evaluations;
  if (observer != nullptr) {
    observer->See(0, start_);
    attempts.Integrate(attempt, start_, probe_, observer);
  }

  const bool accepted = random.Uniform() < transition.accept_probability;
  std::swap(point, accepted ? end_.point : start_.point);
  if (accepted) {
    transition.energy = energy;
    transition.chosen_step = std::max(attempts.Steps(attempt), 1);
  }
  return transition;
}

double QuarterTurn::LookAhead(Density& density, const Orbit& orbit, int64_t iteration,
                              const Vector& end) {
  const auto slot = static_cast<size_t>(iteration - batch_iteration_);
  if (slot < batch_log_densities_.size() &&
      std::ranges::equal(end, std::span(batch_positions_).subspan(slot * end.size(), end.size()))) {
    return batch_log_densities_[slot];
  }
  batch_iteration_ = iteration;
  batch_log_densities_.resize(density.batch_size());
  batch_positions_.clear();
  for (size_t ahead = 0; ahead < density.batch_size(); ++ahead) {
    Random random(seed_, chain_, Purpose::kSampling, iteration + ahead);
    for (size_t i = 0; i < end.size(); ++i)
      batch_positions_.push_back(Landing(orbit, i, random.Normal()));
  }
  density.EvaluateBatch(batch_positions_, batch_log_densities_);
  for (double& value : batch_log_densities_) {
    if (!std::isfinite(value)) value = -INFINITY;
  }
  return batch_log_densities_[0];
}

}  // namespace hmcd::sampler
