#include "server/sampler/leapfrog.h"

#include "gmock/gmock.h"
#include "tests/server/sampler/targets.h"

namespace hmcd::sampler {
namespace {

using testing::DoubleNear;
using testing::Pointwise;

// A position and then a momentum, in two dimensions.
using State = std::array<double, 4>;
constexpr State kStart = {0.4, 0.3, -1.1, -0.8};

struct Dynamics {
  Phase PhaseAt(const State& state) {
    Point point(2);
    point.position = {state[0], state[1]};
    point.Evaluate(target);
    Phase phase(2);
    Random random(0, 0, Purpose::kSampling);
    Leapfrog(target, metric).Launch(point, random, phase);
    phase.momentum = {state[2], state[3]};
    return phase;
  }

  State Flow(const State& state, double step_size, int steps) {
    Phase phase = PhaseAt(state);
    for (int i = 0; i < steps; ++i) Leapfrog(target, metric, positive).Step(step_size, phase);
    return {phase.point.position[0], phase.point.position[1], phase.momentum[0], phase.momentum[1]};
  }

  Metric metric;
  std::vector<size_t> positive;
  Target target = Banana();
};

std::vector<Dynamics> EveryKind() {
  return {{{{0.7, 1.3}, {}, {}}, {}},
          {{{0.7, 1.3}, {1.8}, {0.6, 0.8}}, {}},
          {{{0.7, 1.3}, {}, {}}, {0, 1}}};
}

double Determinant(std::array<State, 4> rows) {
  double determinant = 1;
  for (size_t j = 0; j < 4; ++j) {
    const auto pivot = std::max_element(
        rows.begin() + j, rows.end(),
        [j](const State& a, const State& b) { return std::abs(a[j]) < std::abs(b[j]); });
    std::swap(rows[j], *pivot);
    determinant *= rows[j][j];
    for (size_t i = j + 1; i < 4; ++i) AddScaled(-rows[i][j] / rows[j][j], rows[j], rows[i]);
  }
  return std::abs(determinant);
}

TEST(Leapfrog, RetracesItsStepsWithTheMomentumReversed) {
  for (Dynamics& dynamics : EveryKind()) {
    const auto reversed = [](State s) { return State{s[0], s[1], -s[2], -s[3]}; };
    const State end = dynamics.Flow(kStart, 0.2, 25);
    EXPECT_GT(std::abs(end[0] - kStart[0]), 0.01);
    EXPECT_THAT(reversed(dynamics.Flow(reversed(end), 0.2, 25)),
                Pointwise(DoubleNear(1e-11), kStart));
    EXPECT_THAT(dynamics.Flow(end, -0.2, 25), Pointwise(DoubleNear(1e-11), kStart));
  }
}

TEST(Leapfrog, KeepsVolume) {
  constexpr double kNudge = 1e-6;
  for (Dynamics& dynamics : EveryKind()) {
    std::array<State, 4> jacobian{};
    for (size_t i = 0; i < 4; ++i) {
      for (const double side : {-1, 1}) {
        State nudged = kStart;
        nudged[i] += side * kNudge;
        AddScaled(side / (2 * kNudge), dynamics.Flow(nudged, 0.3, 10), jacobian[i]);
      }
    }
    EXPECT_NEAR(Determinant(jacobian), 1, 1e-7);
  }
}

TEST(Leapfrog, EnergyErrorFallsWithTheSquareOfTheStep) {
  for (Dynamics& dynamics : EveryKind()) {
    dynamics.positive.clear();  // A bounce costs an order.
    const auto error = [&](int steps) {
      return dynamics.PhaseAt(dynamics.Flow(kStart, 1.0 / steps, steps)).Energy() -
             dynamics.PhaseAt(kStart).Energy();
    };
    EXPECT_NEAR(error(100) / error(200), 4, 0.01);
  }
}

TEST(Metric, TransposeIsTheAdjoint) {
  const Metric metric{{0.7, 1.3}, {1.8}, {0.6, 0.8}};
  const Vector x = {1, -2}, y = {0.5, 3};
  Vector ax = x, ay = y;
  metric.Multiply(ax);
  metric.MultiplyTransposed(ay);
  EXPECT_DOUBLE_EQ(Dot(ax, y), Dot(x, ay));
}

}  // namespace
}  // namespace hmcd::sampler
