#include "server/sampler/recorder.h"

#include <cmath>

namespace hmcd::sampler {

void Recorder::See(int step, const Phase& phase) {
  last_step_ = step;
  const Vector& position = phase.point.position;
  room_ -= static_cast<int64_t>(Trajectory::PointSize(position.size(), options_.kept.size()));
  if (room_ < 0) return;

  Vector& values = points_[step] = Vector(Trajectory::kValueCount);
  values[Trajectory::kStep] = step;
  values[Trajectory::kPointEnergy] = phase.Energy();
  values[Trajectory::kPointLogDensity] = phase.point.log_density;
  values.insert(values.end(), position.begin(), position.end());
  for (size_t i = 0; i < position.size(); ++i) {
    values.push_back(phase.momentum[i] *
                     (options_.masses.empty() ? 1 : std::sqrt(options_.masses[i])));
  }
  density_.Constrain(position, parameters_);
  for (const size_t i : options_.kept) values.push_back(parameters_[i]);
}

Trajectory Recorder::Finish(int64_t iteration, const Transition& transition) {
  Trajectory trajectory{iteration, {}};
  for (auto& [step, values] : points_) {
    values[Trajectory::kIsChosen] = step == transition.chosen_step;
    values[Trajectory::kIsDivergent] = transition.divergent && step == last_step_;
    trajectory.points.insert(trajectory.points.end(), values.begin(), values.end());
  }
  return trajectory;
}

}  // namespace hmcd::sampler
