#include "server/sampler/nuts.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hmcd::sampler {
namespace {

double LogAddExp(double a, double b) {
  return std::max(a, b) + std::log1p(std::exp(-std::abs(a - b)));
}

// Whether both ends of a stretch still move along its total momentum, a + b.
bool Spreads(const Vector& one_end, const Vector& other_end, const Vector& a, const Vector& b) {
  const auto along = [&](const Vector& end) {
    return Sum(end.size(), [&](size_t i) { return end[i] * (a[i] + b[i]); }) > 0;
  };
  return along(one_end) && along(other_end);
}

}  // namespace

bool Nuts::Span::Join(Span& next) {
  // The last two checks reach one point across the seam. They catch the U-turns that fall between
  // the halves, which would otherwise let a trajectory circle a Gaussian many times.
  const bool spreads = Spreads(first, next.last, sum, next.sum) &&
                       Spreads(first, next.first, sum, next.first) &&
                       Spreads(last, next.last, last, next.sum);
  AddScaled(1, next.sum, sum);
  last.swap(next.last);
  return spreads;
}

// Grows a trajectory at one end by a balanced tree of steps, and draws one of the new points, in
// proportion to their densities, into `candidate_`.
class Nuts::Doubling {
 public:
  struct Trajectory {
    const Leapfrog& leapfrog;
    Random& random;
    Observer* observer;
    double start_energy;
    Transition transition;
    double accept_sum = 0;
    int forward_steps = 0;
    int backward_steps = 0;
  };

  Doubling(Nuts& nuts, Trajectory& trajectory, double step_size)
      : nuts_(nuts), trajectory_(trajectory), step_size_(step_size) {}

  // Takes 2^depth steps. False if they diverge or turn back, which rules all of them out.
  bool Grow(int depth, Span& span) {
    if (depth == 0) return Step(span);
    Span& second_half = nuts_.spans_[depth - 1];
    return Grow(depth - 1, span) && Grow(depth - 1, second_half) && span.Join(second_half);
  }

  double log_weight = -INFINITY;  // Of the new points, relative to the start.
  double candidate_energy = 0;
  int candidate_step = 0;

 private:
  bool Step(Span& span) {
    const bool forward = step_size_ > 0;
    Phase& end = forward ? nuts_.forward_ : nuts_.backward_;
    const int step = forward ? ++trajectory_.forward_steps : -++trajectory_.backward_steps;
    trajectory_.leapfrog.Step(step_size_, end);
    if (trajectory_.observer != nullptr) trajectory_.observer->See(step, end);

    const double energy = end.Energy();
    const double log_ratio = trajectory_.start_energy - energy;
    trajectory_.accept_sum += AcceptProbability(log_ratio);
    if (-log_ratio > kDivergentEnergyError) {
      trajectory_.transition.divergent = true;
      trajectory_.transition.NoteEnd(end, trajectory_.start_energy);
      return false;
    }
    const bool is_first = log_weight == -INFINITY;
    log_weight = is_first ? log_ratio : LogAddExp(log_weight, log_ratio);
    if (is_first || trajectory_.random.Uniform() < std::exp(log_ratio - log_weight)) {
      nuts_.candidate_ = end.point;
      candidate_energy = energy;
      candidate_step = step;
    }
    span.Reset(end.momentum);
    return true;
  }

  Nuts& nuts_;
  Trajectory& trajectory_;
  double step_size_;
};

Nuts::Nuts(size_t dimension, int max_depth)
    : max_depth_(max_depth),
      forward_(dimension),
      backward_(dimension),
      candidate_(dimension),
      whole_(dimension),
      spans_(max_depth, Span(dimension)) {}

Transition Nuts::Move(const Leapfrog& leapfrog, double step_size, Random& random, Point& point,
                      Observer* observer) {
  leapfrog.Launch(point, random, forward_);
  if (observer != nullptr) observer->See(0, forward_);
  backward_ = forward_;
  whole_.Reset(forward_.momentum);
  Doubling::Trajectory trajectory{leapfrog, random, observer, forward_.Energy(), {}};
  Transition& transition = trajectory.transition;
  transition.energy = trajectory.start_energy;

  double log_weight = 0;
  bool forward = true;
  bool growing = true;
  while (growing && transition.depth < max_depth_) {
    if (random.Uniform() < 0.5) {
      forward = !forward;
      whole_.first.swap(whole_.last);
    }
    Doubling doubling(*this, trajectory, forward ? step_size : -step_size);
    Span& added = spans_[transition.depth];
    if (!doubling.Grow(transition.depth, added)) break;
    ++transition.depth;

    // Favouring the new half moves the chain further, and leaves the posterior invariant.
    if (random.Uniform() < AcceptProbability(doubling.log_weight - log_weight)) {
      std::swap(point, candidate_);
      transition.energy = doubling.candidate_energy;
      transition.chosen_step = doubling.candidate_step;
    }
    log_weight = LogAddExp(log_weight, doubling.log_weight);
    growing = whole_.Join(added);
  }

  transition.depth_saturated = growing && transition.depth == max_depth_;
  transition.evaluations = trajectory.forward_steps + trajectory.backward_steps;
  transition.accept_probability = trajectory.accept_sum / transition.evaluations;
  return transition;
}

}  // namespace hmcd::sampler
