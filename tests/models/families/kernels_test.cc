// Each family's kernels against its log density, on every vector target.

#include <cmath>
#include <utility>

#include "gtest/gtest.h"
#include "models/families/base/kernel.h"
#include "models/families/list.h"
#include "tests/models/kernels/on_target.h"

namespace hmcd::families {
namespace {

// Rows in which each η is a coefficient of its own, so that a gradient has each row's slopes.
struct Case {
  // The parameters whose bits are set in `predicted` vary about `centre`, on their working scales.
  Case(Family its_family, size_t count, unsigned predicted, const Values& centre, double trials = 9)
      : family(std::move(its_family)), rows(count, 0), working(centre) {
    Random random(1, count, Purpose::kSampling);
    rows.predictors.clear();
    for (size_t k = 0; k < family.parameters.size(); ++k) {
      if ((predicted >> k & 1) == 0) continue;
      rows.predictors.push_back({{count, 0}, k, 0, {}, {{}}});
      for (size_t i = 0; i < count; ++i) {
        rows.predictors.back().indexed[0].index.push_back(static_cast<int32_t>(etas.size()));
        etas.push_back(
            family.parameters[k].FromWorkingScale(centre[k] + random.Uniform(-0.4, 0.4)));
      }
    }
    if (trials > 1) rows.trials.resize(rows.response.size());
    for (size_t i = 0; i < count; ++i) {
      if (trials > 1) rows.trials[i] = trials;
      // Some counts are large enough for any formula of their own.
      const double level = i % 7 == 6 && family.IsDiscrete() ? 6 : 1;
      rows.response[i] = family.draw(random, {0, trials}, {level, 0.3, 1, 0});
    }
  }

  double LogDensity(size_t i) const {
    Values at = working;
    for (const kernels::Predictor& predictor : rows.predictors) {
      const size_t k = predictor.parameter;
      at[k] = family.parameters[k].ToWorkingScale(etas[predictor.indexed[0].index[i]]).value;
    }
    return family.log_density({rows.response[i], rows.trials.empty() ? 1 : rows.trials[i]}, at);
  }

  double LogLikelihood() const {
    double sum = 0;
    for (size_t i = 0; i < rows.size(); ++i) sum += LogDensity(i);
    return sum;
  }

  Values Constants() const {
    Values constants = {};
    for (size_t k = 0; k < family.parameters.size(); ++k)
      constants[k] = family.parameters[k].default_link->inverse(working[k]).value;
    return constants;
  }

  struct Result {
    double value;
    std::vector<double> gradient;
    Values slopes;
    std::vector<double> curvatures;
  };
  Result Run(const Kernel& kernel) const {
    kernels::Pass pass(rows, kernel, etas.size());
    std::vector<double> gradient(etas.size()), curvatures(etas.size());
    const auto outcome = kernel.Conclude(pass.Run(etas, Constants(), gradient), Constants());
    for (double& slope : gradient) slope *= outcome.latent_factor;
    pass.ForEachBlock(etas, [&](const Block& block, size_t first) {
      kernel.Bend(block, Constants());
      for (const kernels::Predictor& predictor : rows.predictors) {
        std::copy_n(block.eta[predictor.parameter], block.rows,
                    &curvatures[predictor.indexed[0].index[first]]);
      }
    });
    return {outcome.value, gradient, outcome.slopes, curvatures};
  }

  Result RunTemplate() const { return Run(*family.new_kernel(family)); }

  // For a family that has none, the template again.
  Result RunTuned() const {
    Case reduced = *this;
    if (family.statistics == Family::Statistics::kSquares &&
        family.response == ResponseKind::kPositive) {
      for (size_t i = 0; i < rows.size(); ++i)
        reduced.rows.response[i] = std::log(rows.response[i]);
    }
    const auto kernel = family.new_tuned_kernel(reduced.rows, static_cast<double>(rows.size()));
    return kernel ? reduced.Run(*kernel) : RunTemplate();
  }

  Family family;
  kernels::Rows rows;
  Values working;
  std::vector<double> etas;
};

// The first and second derivatives of `function` in `x`, by differences of the fourth order.
std::pair<double, double> Differences(double& x, double step, const auto& function) {
  const double start = x;
  const auto at = [&](int steps) {
    x = start + steps * step;
    return function();
  };
  const double up = at(1), down = at(-1), far_up = at(2), far_down = at(-2), here = at(0);
  return {(8 * (up - down) - (far_up - far_down)) / (12 * step),
          (16 * (up + down) - (far_up + far_down) - 30 * here) / (12 * step * step)};
}

void ExpectDerivatives(Case model) {
  const Case::Result result = model.RunTemplate();
  bool is_constant[kernels::kMaxParameters] = {true, true, true, true};
  for (const kernels::Predictor& predictor : model.rows.predictors) {
    is_constant[predictor.parameter] = false;
    const Parameter& parameter = model.family.parameters[predictor.parameter];
    for (size_t i = 0; i < model.rows.size(); ++i) {
      const int32_t j = predictor.indexed[0].index[i];
      const double step = 2e-3 / std::abs(parameter.ToWorkingScale(model.etas[j]).slope);
      const auto [slope, bend] =
          Differences(model.etas[j], step, [&] { return model.LogDensity(i); });
      ASSERT_NEAR(result.gradient[j], slope, 1e-7 * (1 + std::abs(slope))) << parameter.name;
      if (!parameter.HasDefaultLink()) continue;
      ASSERT_NEAR(result.curvatures[j], std::abs(bend), 1e-6 * (1 + std::abs(bend)))
          << parameter.name;
    }
  }
  for (size_t k = 0; k < model.family.parameters.size(); ++k) {
    if (!is_constant[k]) continue;
    const double slope =
        Differences(model.working[k], 2e-3, [&] { return model.LogLikelihood(); }).first;
    ASSERT_NEAR(result.slopes[k], slope, 1e-7 * (1 + std::abs(slope)));
  }

  // Values count only up to a constant.
  const double before = model.LogLikelihood();
  for (double& eta : model.etas) eta *= 1.01;
  for (double& value : model.working) value += 0.1;
  ASSERT_NEAR(model.RunTemplate().value - result.value, model.LogLikelihood() - before,
              1e-12 * (1 + std::abs(before)));
}

class EveryKernel : public kernels::OnTarget {};

TEST_P(EveryKernel, DerivativesMatchFiniteDifferences) {
  for (const Family& family : All()) {
    for (unsigned predicted = 1; predicted < 1U << family.parameters.size(); predicted += 2) {
      for (const size_t count : {0, 1, 7, 33, 300}) {
        SCOPED_TRACE(testing::Message() << family.name << ", " << predicted << ", " << count);
        ExpectDerivatives({family, count, predicted, {1, 0.3, 1, 0}});
      }
    }
  }
}

TEST_P(EveryKernel, DerivativesMatchFiniteDifferencesUnderEachLink) {
  for (const Family& family : All()) {
    for (size_t k = 0; k < family.parameters.size(); ++k) {
      for (const std::string& link : family.parameters[k].links) {
        SCOPED_TRACE(family.name + ", " + family.parameters[k].name + ", " + link);
        const Family linked = Find(family.name, {{family.parameters[k].name, link}}).value();
        ExpectDerivatives({linked, 21, 1U | 1U << k, {1, 0.3, 1, 0}});
      }
    }
  }
}

void ExpectTunedEqualsTemplate(const Case& model) {
  const Case usual(model.family, model.rows.size(), 1, {1, 0.3, 1, 0},
                   model.rows.trials.empty() ? 1 : model.rows.trials[0]);
  const Case::Result tuned = model.RunTuned(), plain = model.RunTemplate();
  // Rounding goes by the terms that are summed, and those of a count are as large as the count.
  double size = 1 + std::abs(plain.value);
  for (const double y : model.rows.response) size += std::abs(y) * (1 + std::abs(model.working[1]));
  ASSERT_NEAR(tuned.value - usual.RunTuned().value, plain.value - usual.RunTemplate().value,
              1e-12 * size);
  for (size_t k = 1; k < model.family.parameters.size(); ++k)
    ASSERT_NEAR(tuned.slopes[k], plain.slopes[k], 1e-12 * (size + std::abs(plain.slopes[k])));
  for (size_t i = 0; i < model.rows.size(); ++i) {
    const double row_size = 1 + std::abs(model.rows.response[i]) + std::abs(plain.gradient[i]);
    ASSERT_NEAR(tuned.gradient[i], plain.gradient[i], 1e-12 * row_size);
    // One that discounts outliers may do so in its curvature too.
    if (model.family.discounts_outliers) continue;
    ASSERT_NEAR(tuned.curvatures[i], plain.curvatures[i], 1e-12 * (row_size + plain.curvatures[i]));
  }
}

TEST_P(EveryKernel, ATunedOneEqualsTheTemplate) {
  for (const Family& family : All()) {
    for (const size_t count : {1, 2, 3, 7, 9, 31, 32, 33, 255, 257, 1501}) {
      for (const double mu : {-680.0, -40.0, -1.0, 2.0, 40.0, 680.0}) {
        for (const double trials : {1, 9}) {
          SCOPED_TRACE(testing::Message() << family.name << ", " << count << " rows at " << mu);
          ExpectTunedEqualsTemplate({family, count, 1, {mu, -0.5, 2, 0}, trials});
        }
      }
    }
    for (const double extreme : {-14, 14, 35, 138}) {
      SCOPED_TRACE(testing::Message() << family.name << ", a constant at " << extreme);
      ExpectTunedEqualsTemplate({family, 101, 1, {1, extreme, 1, 0}});
      ExpectTunedEqualsTemplate({family, 101, 1, {1, 0, extreme, 0}});
    }
  }
}

TEST_P(EveryKernel, OverflowGivesNoFiniteDensity) {
  for (const Family& family : All()) {
    for (const double eta : {INFINITY, -INFINITY, NAN}) {
      Case model(family, 13, 1, {1, 0.3, 1, 0});
      model.etas[5] = eta;
      EXPECT_FALSE(std::isfinite(model.RunTuned().value)) << family.name << " at " << eta;
      EXPECT_FALSE(std::isfinite(model.RunTemplate().value)) << family.name << " at " << eta;
    }
    // Wherever a double's formula overflows, so does a vector's.
    for (const double eta : {-1e200, -1e9, -720.0, 709.0, 720.0, 1e9, 1e200}) {
      Case model(family, 1, 1, {1, 0.3, 1, 0});
      model.etas[0] = eta;
      const bool is_finite = std::isfinite(model.LogLikelihood());
      EXPECT_EQ(std::isfinite(model.RunTuned().value), is_finite) << family.name << " at " << eta;
      EXPECT_EQ(std::isfinite(model.RunTemplate().value), is_finite)
          << family.name << " at " << eta;
    }
  }
}

TEST_P(EveryKernel, KeepsManyTermsTooSmallToAddToOne) {
  Case model(Find("binomial").value(), 100'003, 1, {-37}, 1);
  std::ranges::fill(model.rows.response, 0.0);
  EXPECT_NEAR(model.RunTuned().value, model.LogLikelihood(), 1e-12);
}

INSTANTIATE_TEST_SUITE_P(Families, EveryKernel, kernels::Targets(), kernels::TargetName);

}  // namespace
}  // namespace hmcd::families
