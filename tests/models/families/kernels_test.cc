// Each family's kernels against its log density, on every vector target.

#include <cmath>
#include <utility>

#include "gtest/gtest.h"
#include "models/families/base/kernel.h"
#include "models/families/list.h"
#include "models/families/modifiers/joint_kernel.h"
#include "tests/models/kernels/on_target.h"

namespace hmcd::families {
namespace {

using Point = std::vector<double>;

// Rows in which each η is a coefficient of its own, so that a gradient has each row's slopes.
struct Case {
  // The parameters whose bits are set in `predicted` vary about `centre`, on their working scales.
  Case(const Family& given, size_t count, unsigned predicted, Point centre, double trials = 9)
      : rows(count, 0), working(std::move(centre)) {
    Random random(1, count, Purpose::kSampling);
    formula::Response& data = design.response();
    if (HasCategories(given.response)) data.categories = {"a", "b", "c", "d"};
    if (trials > 1) data.trials.assign(count, trials);
    for (size_t i = 0; i < count; ++i) {
      // Some counts are large enough for any formula of their own.
      const double level = i % 7 == 6 && given.IsDiscrete() ? 6 : 1;
      data.y.push_back(given.draw ? given.draw(random, {0, trials}, {level, 0.3, 1, 0}) : i % 4);
      if (given.parameters.back().name == "ndt") data.y.back() += 3;
    }
    std::ranges::copy(data.y, rows.response.begin());
    if (trials > 1) rows.trials.resize(rows.response.size());
    std::ranges::copy(data.trials, rows.trials.begin());

    families = {given};
    family = Joint(design, families).parts[0].family;
    working.resize(family.parameters.size());
    rows.predictors.clear();
    for (size_t k = 0; k < family.parameters.size(); ++k) {
      if ((predicted >> k & 1) == 0) continue;
      rows.predictors.push_back({{count, 0}, k, 0, {}, {{}}});
      for (size_t i = 0; i < count; ++i) {
        rows.predictors.back().indexed[0].index.push_back(static_cast<int32_t>(etas.size()));
        etas.push_back(
            family.parameters[k].FromWorkingScale(working[k] + random.Uniform(-0.4, 0.4)));
      }
    }
  }

  // Weighs all rows, and takes turns at each kind of censoring and truncation.
  void Modify() {
    formula::Response& data = design.response();
    const bool has_end = family.response == ResponseKind::kBinomial;
    for (size_t i = 0; i < rows.size(); ++i) {
      if (family.IsDiscrete()) rows.response[i] = data.y[i] = std::min(data.y[i], 12.0);
      const double y = data.y[i], none = INFINITY;
      const auto moved = [&](double by) -> double {
        if (family.IsDiscrete()) return y + by < 0 || (has_end && y + by >= 9) ? by * none : y + by;
        if (family.response == ResponseKind::kReal) return y + by / 2;
        if (y == 0) return by < 0 ? -none : by / 10;
        return family.response < ResponseKind::kProportion ? y * std::exp(by / 20)
                                                           : std::pow(y, std::exp(-by / 5));
      };
      data.weights.push_back(i % 5 / 2.0);
      data.lower.push_back(i % 3 == 0 ? moved(-2) : -none);
      data.upper.push_back(i % 2 == 0 ? moved(2) : none);
      data.low.push_back(i % 4 == 0 ? NAN : i % 4 == 1 ? data.lower[i] : moved(-1));
      data.high.push_back(i % 4 == 0 ? NAN : i % 4 == 2 ? data.upper[i] : moved(1));
    }
  }

  double LogDensity(size_t i) const {
    Point at = working;
    for (const kernels::Predictor& predictor : rows.predictors) {
      const size_t k = predictor.parameter;
      at[k] = family.parameters[k].ToWorkingScale(etas[predictor.indexed[0].index[i]]).value;
    }
    const formula::Response& data = design.response();
    const double trials = rows.trials.empty() ? 1 : rows.trials[i];
    const double density = family.LogDensity({rows.response[i], trials}, at);
    if (data.weights.empty()) return density;
    const auto log_mass = [&](double low, double high) {
      const auto odds = [&](double y) {
        return std::isinf(y) ? y : family.CdfLogOdds({y, trials}, at);
      };
      const double side = odds(low) > 0 ? 1 : -1;
      return std::log(side / (1 + std::exp(side * odds(low))) -
                      side / (1 + std::exp(side * odds(high))));
    };
    return data.weights[i] *
           ((std::isnan(data.low[i]) ? density : log_mass(data.low[i], data.high[i])) -
            log_mass(data.lower[i], data.upper[i]));
  }

  double LogLikelihood() const {
    double sum = 0;
    for (size_t i = 0; i < rows.size(); ++i) sum += LogDensity(i);
    return sum;
  }

  struct Result {
    double value;
    std::vector<double> gradient;
    Point slopes;
    std::vector<double> curvatures;
  };
  Result Run(const Kernel& kernel) const {
    Point constants, slopes(working.size());
    for (size_t k = 0; k < working.size(); ++k)
      constants.push_back(family.parameters[k].default_link->inverse(working[k]).value);
    kernels::Pass pass(rows, kernel, etas.size());
    std::vector<double> gradient(etas.size()), curvatures(etas.size());
    const auto outcome =
        kernel.Conclude(pass.Run(etas, constants, gradient, slopes), constants, slopes);
    for (double& slope : gradient) slope *= outcome.latent_factor;
    pass.ForEachBlock(etas, [&](const Block& block) {
      kernel.Bend(block, constants);
      for (const kernels::Predictor& predictor : rows.predictors) {
        std::copy_n(block.eta[predictor.parameter], block.rows,
                    &curvatures[predictor.indexed[0].index[block.first]]);
      }
    });
    return {outcome.value, gradient, slopes, curvatures};
  }

  Result RunTemplate() const { return Run(*NewKernel({design, families}, {design.response()})); }

  Result RunTuned() const {
    Case reduced = *this;
    if (family.statistics == Family::Statistics::kSquares &&
        family.response == ResponseKind::kPositive) {
      for (size_t i = 0; i < rows.size(); ++i)
        reduced.rows.response[i] = std::log(rows.response[i]);
    }
    return reduced.Run(*family.new_tuned_kernel(reduced.rows, static_cast<double>(rows.size())));
  }

  formula::Design design;
  std::vector<Family> families;
  Family family;  // Adapted.
  kernels::Rows rows;
  Point working;
  std::vector<double> etas;
};

bool IsTuned(const Family& family) {
  return family.new_tuned_kernel != nullptr && family.new_tuned_kernel({0, 0}, 0) != nullptr;
}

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
  bool is_constant[kMaxParameters] = {true, true, true, true};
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
    const size_t parameters =
        family.response == ResponseKind::kNominal ? 3 : family.parameters.size();
    for (unsigned predicted = 1; predicted < 1U << parameters; predicted += 2) {
      for (const size_t count : {0, 1, 7, 33, 300}) {
        SCOPED_TRACE(testing::Message() << family.name << ", " << predicted << ", " << count);
        ExpectDerivatives({family, count, predicted, {1, 0.3, 1, 0}});
      }
    }
  }
}

TEST_P(EveryKernel, DerivativesMatchFiniteDifferencesUnderModifiers) {
  for (const Family& family : All()) {
    if (!family.cdf_log_odds) continue;
    for (const unsigned predicted : {1U, (1U << family.parameters.size()) - 1}) {
      SCOPED_TRACE(testing::Message() << family.name << ", " << predicted);
      Case model(family, 61, predicted, {1, 0.3, 1, 0});
      model.Modify();
      ExpectDerivatives(model);
    }
  }
}

TEST_P(EveryKernel, DerivativesMatchFiniteDifferencesUnderEachLink) {
  for (const Family& family : All()) {
    for (size_t k = 0; k < family.parameters.size(); ++k) {
      for (const std::string& link : family.parameters[k].links) {
        SCOPED_TRACE(family.name + ", " + family.parameters[k].name + ", " + link);
        const Family linked = Find(family.name, {{family.parameters[k].name, link}}).value();
        ExpectDerivatives({linked, 21, 1U | 1U << k, {0.5, 0.3, 1, 0}});
      }
    }
  }
}

void ExpectTunedEqualsTemplate(const Case& model) {
  if (!IsTuned(model.family)) return;
  const Case usual(model.family, model.rows.size(), 1, {1, 0.3, 1, 0},
                   model.rows.trials.empty() ? 1 : model.rows.trials[0]);
  const Case::Result tuned = model.RunTuned(), plain = model.RunTemplate();
  // Rounding goes by the terms that are summed, and those of a count are as large as the count.
  double size = 1 + std::abs(plain.value);
  for (const double y : model.rows.response)
    size += std::abs(y) * (1 + std::abs(model.working.size() > 1 ? model.working[1] : 0));
  ASSERT_NEAR(tuned.value - usual.RunTuned().value, plain.value - usual.RunTemplate().value,
              1e-12 * size);
  for (size_t k = 1; k < model.family.parameters.size(); ++k)
    ASSERT_NEAR(tuned.slopes[k], plain.slopes[k], 1e-12 * (size + std::abs(plain.slopes[k])));
  for (size_t i = 0; i < model.rows.size(); ++i) {
    const double row_size = 1 + std::abs(model.rows.response[i]) + std::abs(plain.gradient[i]);
    ASSERT_NEAR(tuned.gradient[i], plain.gradient[i], 1e-12 * row_size);
    // One that discounts outliers may do so in its curvature too.
    if (model.family.discounts_outliers) continue;
    // The template's are differences of slopes, 1e-4 units apart.
    const double unit = model.family.HasScale() ? std::exp(model.working[1]) : 1;
    ASSERT_NEAR(tuned.curvatures[i], plain.curvatures[i],
                1e-8 * plain.curvatures[i] + 1e-11 * row_size / unit);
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
      std::ranges::fill(model.etas, eta);
      EXPECT_FALSE(std::isfinite(model.RunTemplate().value)) << family.name << " at " << eta;
      if (!IsTuned(family)) continue;
      EXPECT_FALSE(std::isfinite(model.RunTuned().value)) << family.name << " at " << eta;
    }
    // Wherever the template overflows, so does a tuned kernel.
    for (const double eta : {-1e200, -1e9, -720.0, 709.0, 720.0, 1e9, 1e200}) {
      if (!IsTuned(family)) continue;
      Case model(family, 1, 1, {1, 0.3, 1, 0});
      model.etas[0] = eta;
      EXPECT_EQ(std::isfinite(model.RunTuned().value), std::isfinite(model.RunTemplate().value))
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
