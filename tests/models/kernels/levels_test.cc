#include "models/kernels/levels.h"

#include <cmath>
#include <numeric>
#include <vector>

#include "models/random.h"
#include "tests/models/kernels/on_target.h"

namespace hmcd::kernels {
namespace {

using Vector = std::vector<double>;

// A function of the map: the effects' product with fixed slopes, plus the log of the Jacobian.
struct Objective {
  Objective(size_t levels, size_t its_effects) : count(levels), effects(its_effects) {
    Random random(1, count, Purpose::kStart);
    const auto add_matrix = [&](Vector& values) {
      const double between = random.Uniform(-0.9, 0.9);
      values.push_back(random.Uniform(1, 3));
      if (effects == 2) values.insert(values.end(), {between, between, random.Uniform(1, 3)});
    };
    add_matrix(prior);
    for (size_t j = 0; j < count; ++j) add_matrix(blocks);
    for (Vector* values : {&z, &scores, &slopes}) {
      for (size_t i = 0; i < count * effects; ++i) values->push_back(random.Normal());
    }
    roots = blocks;
    shifts = u = z;
  }

  Levels View() {
    return {count,    effects,       weight,       blocks.data(),
            z.data(), scores.data(), roots.data(), shifts.data()};
  }

  double Value() {
    ForwardLevels(View(), prior.data(), u.data());
    double value = std::inner_product(u.begin(), u.end(), slopes.begin(), 0.0);
    for (size_t i = 0; i < u.size(); ++i) value += std::log(roots[i * effects + i % effects]);
    return value;
  }

  double Slope(double& input) {
    constexpr double kStep = 1e-6;
    input += kStep;
    const double above = Value();
    input -= 2 * kStep;
    const double below = Value();
    input += kStep;
    return (above - below) / (2 * kStep);
  }

  size_t count, effects;
  double weight = 1.3;
  Vector prior, blocks, z, scores, slopes, roots, shifts, u;
};

class EveryLevel : public OnTarget {};

TEST_P(EveryLevel, CentresEachLevelOnItsConditionalMode) {
  for (const size_t effects : {1, 2}) {
    Objective map(19, effects);
    map.z.assign(map.z.size(), 0);
    map.Value();
    for (size_t i = 0; i < map.u.size(); ++i) {
      double pull = 0;
      for (size_t e = 0; e < effects; ++e) {
        pull += (map.weight * map.blocks[i * effects + e] + map.prior[i % effects * effects + e]) *
                map.u[i - i % effects + e];
      }
      EXPECT_NEAR(pull, map.weight * map.scores[i], 1e-13);
    }
  }
}

TEST_P(EveryLevel, GradientsMatchFiniteDifferences) {
  constexpr double kTolerance = 1e-7;
  for (const size_t effects : {1, 2}) {
    for (const size_t count : {1, 2, 8, 19}) {
      Objective map(count, effects);
      map.Value();
      Objective spent = map;
      Vector z_gradient(map.z.size()), prior_gradient(map.prior.size());
      const double weight_gradient =
          BackwardLevels(spent.View(), map.slopes.data(), z_gradient.data(), prior_gradient.data());
      EXPECT_NEAR(weight_gradient, map.Slope(map.weight), kTolerance);
      for (size_t i = 0; i < map.prior.size(); ++i)
        EXPECT_NEAR(prior_gradient[i], map.Slope(map.prior[i]), kTolerance);
      for (size_t i = 0; i < map.z.size(); ++i) {
        EXPECT_NEAR(z_gradient[i], map.Slope(map.z[i]), kTolerance);
        EXPECT_NEAR(spent.scores[i], map.Slope(map.scores[i]), kTolerance);
      }
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Levels, EveryLevel, Targets(), TargetName);

}  // namespace
}  // namespace hmcd::kernels
