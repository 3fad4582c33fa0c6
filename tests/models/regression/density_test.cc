// Seeded property tests over every family, group structure, prior and kind of coordinates.

#include <atomic>
#include <cmath>
#include <cstdlib>
#include <functional>

#include "gmock/gmock.h"
#include "models/families/base/kernel.h"
#include "models/regression/predictor.h"
#include "server/sampler/advance.h"
#include "tests/models/regression/fits.h"
#include "tests/support/status.h"

// Eigen allocates by malloc, and so does `new`. Sanitizers have a malloc of their own.
#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
#define HMCD_COUNTS_ALLOCATIONS
namespace {
std::atomic<int64_t> allocations = 0;
}
extern "C" void* __libc_malloc(size_t size);
extern "C" void* malloc(
    size_t size) {  // NOLINT(readability-inconsistent-declaration-parameter-name)
  ++allocations;
  return __libc_malloc(size);
}
#endif

namespace hmcd::regression {
namespace {

using test::Ok;
using Vector = std::vector<double>;

constexpr const char* kStructures[] = {
    "x + f + offset(log(w))",
    "0 + f + x",
    "x * f + I(x^2) + (x + I(x^2) | g)",
    "0 + (x | g)",
    "x + (1 | g)",
    "x + (x | g)",
    "x + (x || g)",
    "x + (0 + z | g)",
    "x + (x + z + w | g)",
    "x + (z | g) + (0 + x + w | g)",
    "x + (1 | g / h)",
    "x + (z | g) + (x | g:h) + (1 | g:h:f)",
    "x + (z | g) + (1 | h) + (1 | f)",
};

constexpr const char* kDistributions[] = {
    "normal(0.2, 1.5)", "student_t(4, 0.1, 2)", "cauchy(0, 1)",    "laplace(0.1, 1)",
    "exponential(0.7)", "gamma(3, 2)",          "inv_gamma(3, 2)", "flat"};

// Each set, the prior alone, and each distribution on all that can take it.
std::vector<Spec> Specs(const Regression& regression) {
  const std::string& family = regression.spec.families[0].name;
  std::vector<Spec> specs(4, SpecOf(family));
  specs[1].set = Spec::Set::kPaper;
  specs[2].prior_only = true;
  specs[3].set = Spec::Set::kScaled;
  specs.emplace_back(specs[0]).set = Spec::Set::kBrms;
  const bool has_categories = HasCategories(regression.spec.families[0].response);
  const bool has_thresholds =
      regression.spec.families[0].response == formula::ResponseKind::kOrdinal;
  if (regression.design.mean().has_intercept)
    specs.push_back(SpecOf(family, {{"Intercept_at_means", "normal(0.2, 1)"},
                                    {has_categories ? "b" : "x", "gamma(3, 2)"}}));
  for (const char* distribution : kDistributions) {
    std::vector<PriorChoice> choices;
    if (!regression.design.columns.empty()) choices.push_back({"b", distribution});
    if (regression.design.mean().has_intercept && !has_thresholds)
      choices.push_back({"Intercept", distribution});
    const Layout layout(regression.design, regression.spec.families);
    // These would make the posterior improper.
    const bool is_flat = distribution == std::string("flat");
    if (is_flat && family.starts_with("zero_inflated")) continue;
    for (size_t h = 0; h < layout.constants.size() && !has_thresholds; ++h) {
      if (!is_flat || layout.Constant(h).is_scale)
        choices.push_back({layout.Constant(h).name, distribution});
    }
    const auto& groupings = regression.design.groupings;
    if (!groupings.empty()) choices.push_back({"sd", distribution});
    if (!groupings.empty() && groupings[0].correlated_runs[0] > 1)
      choices.push_back({"cor", "lkj(2.5)"});
    specs.push_back(SpecOf(family, choices));
  }
  return specs;
}

bool IsTuned(const std::string& name) {
  const Family family = FamilyOf(name);
  return family.new_tuned_kernel != nullptr && family.new_tuned_kernel({0, 0}, 0) != nullptr;
}

std::vector<std::string> TunedFamilies() {
  std::vector<std::string> names = FamilyNames();
  std::erase_if(names, std::not_fn(IsTuned));
  return names;
}

class EveryModel : public testing::TestWithParam<std::string> {
 protected:
  void ForEach(const std::function<void(const Regression&, const Built&)>& check) {
    const std::string& family = GetParam();
    const std::string csv = Simulated(family, 75, random_);
    size_t turn = family.size();
    std::vector<std::string> responses = {"y ~ "};
    if (family == "binomial") responses.emplace_back("cbind(s, n - s) ~ ");
    for (const std::string& response : responses) {
      for (const char* structure : kStructures) {
        if (!Takes(structure)) continue;
        Regression regression = Read(csv, response + structure, SpecOf(family));
        for (const Spec& spec : Specs(regression)) {
          // Those without a tuned kernel share all but their formulas, so each takes a sample.
          if (!IsTuned(GetParam()) && ++turn % 17 != 0) continue;
          regression.spec = spec;
          for (const auto choice : {CoordinateChoice::kStandardized, CoordinateChoice::kPlain}) {
            SCOPED_TRACE(response + structure +
                         (spec.priors.empty() ? "" : ", " + spec.priors[0].distribution) +
                         (choice == CoordinateChoice::kPlain ? ", plain" : ""));
            check(regression, Built(regression, choice));
          }
        }
      }
    }
    for (const Regression& regression : WithPredictorsAndLinks(csv)) {
      for (const auto choice : {CoordinateChoice::kStandardized, CoordinateChoice::kPlain}) {
        const Built built(regression, choice);
        SCOPED_TRACE(testing::PrintToString(built.checked.coordinates) +
                     (choice == CoordinateChoice::kPlain ? ", plain" : ""));
        check(regression, built);
      }
    }
  }

  // Thresholds are intercepts.
  static bool Takes(std::string_view structure) {
    return FamilyOf(GetParam()).response != formula::ResponseKind::kOrdinal ||
           !structure.starts_with("0 +");
  }

  // Each parameter with a predictor of each kind, and with the links that have no bounds.
  std::vector<Regression> WithPredictorsAndLinks(const std::string& csv) {
    std::vector<Regression> regressions;
    std::string all = "y ~ x";
    const Family own_family = FamilyOf(GetParam());
    const bool is_real = own_family.response == formula::ResponseKind::kReal;
    const std::string positive = is_real ? "I(y + 3)" : "y";
    for (const families::Parameter& parameter : own_family.parameters) {
      const std::string own = parameter.name == "mu" ? "" : ", " + parameter.name + " ~ ";
      for (const char* link : {"softplus", "probit", "cloglog", "cauchit"}) {
        const auto family = families::Find(GetParam(), {{parameter.name, link}});
        if (!family.ok() || (is_real && link != std::string("softplus"))) continue;
        regressions.push_back(
            Read(csv, positive + " ~ x + (1 | g)" + own + (own.empty() ? "" : "z"), {{*family}}));
      }
      if (own.empty()) continue;
      all += own + "z";
      for (const std::string& formula :
           {"y ~ x + f" + own + "x * f + offset(log(w))", "y ~ 0 + (1 | g)" + own + "0 + f",
            "y ~ x + (x | g)" + own + "(1 | g) + (z | h)",
            "y ~ x + (x | p | g) + (1 | h)" + own + "z + (x | p | g)"}) {
        regressions.push_back(Read(csv, formula, SpecOf(GetParam())));
      }
    }
    regressions.push_back(Read(csv, all, SpecOf(GetParam())));
    return regressions;
  }

  Vector Somewhere(const Model& model) {
    Vector position(model.dimension());
    model.DrawStart(random_, 0.3, position);
    return position;
  }

  // In plain coordinates, a model and its prior differ by the likelihood, which prediction computes
  // row by row from the design, without kernels, centring or compression.
  void ExpectLikelihoodByRows(const Regression& regression, const Built& built) {
    Regression prior_only = regression;
    prior_only.spec.prior_only = true;
    const Built prior(prior_only, CoordinateChoice::kPlain);
    const auto unexplained = [&] {
      const Vector position = Somewhere(*built.result.model);
      Vector scratch(position.size());
      double difference = built.result.model->NewDensity()->Evaluate(position, scratch) -
                          prior.result.model->NewDensity()->Evaluate(position, scratch);
      built.result.model->NewDensity()->Constrain(position, scratch);
      Predictor predictor(regression, regression.design, AsDraws(regression, built, scratch), 1, 0);
      for (size_t row = 0; row < regression.design.rows(); ++row) {
        double term = 0;
        predictor.Choose(row);
        predictor.LogLikelihoods({&term, 1});
        difference -= term;
      }
      return difference;
    };
    EXPECT_NEAR(unexplained(), unexplained(), 1e-9);
  }

  Random random_{1, 0, Purpose::kStart};
};

TEST_P(EveryModel, GradientMatchesFiniteDifferences) {
  ForEach([this](const Regression&, const Built& built) {
    const auto density = built.result.model->NewDensity();
    Vector position = Somewhere(*built.result.model);
    Vector gradient(position.size()), unused(position.size());
    const double value = density->Evaluate(position, gradient);
    ASSERT_TRUE(std::isfinite(value));
    for (size_t i = 0; i < position.size(); ++i) {
      // Beside a bound such as that of ndt the density is steep, and a step must stay well short of
      // it.
      const double step = std::min(1e-6, 1e-2 / std::abs(gradient[i]));
      const auto at = [&](double steps) {
        Vector moved = position;
        moved[i] += steps * step;
        return density->Evaluate(moved, unused);
      };
      double slope = (8 * (at(1) - at(-1)) - (at(2) - at(-2))) / (12 * step);
      // Rounding leaves some tens of ulps of the value in each difference.
      const double tolerance = 1e-6 * (1 + std::abs(slope)) + 1e-14 * std::abs(value) / step;
      // The slope jumps at the knots of a warp. If one lies within the steps, only one side is
      // clear.
      const double left = (3 * value - 4 * at(-1) + at(-2)) / (2 * step);
      const double right = (4 * at(1) - 3 * value - at(2)) / (2 * step);
      if (std::abs(left - right) > 10 * tolerance)
        slope = std::abs(left - gradient[i]) < std::abs(right - gradient[i]) ? left : right;
      ASSERT_NEAR(gradient[i], slope, tolerance) << built.checked.coordinates[i];
    }
  });
}

TEST_P(EveryModel, UnconstrainUndoesConstrain) {
  ForEach([this](const Regression&, const Built& built) {
    const Model& model = *built.result.model;
    const Vector position = Somewhere(model);
    Vector parameters(model.parameter_count()), again(position.size());
    model.NewDensity()->Constrain(position, parameters);
    Ok(model.Unconstrain(parameters, again));
    ASSERT_THAT(again, testing::Pointwise(testing::DoubleNear(1e-7), position));
  });
}

TEST_P(EveryModel, LikelihoodIsTheSumOverRows) {
  ForEach([this](const Regression& regression, const Built& built) {
    if (built.checked.geometry.standardized || regression.spec.prior_only ||
        !regression.spec.priors.empty() || regression.spec.set == Spec::Set::kBrms)
      return;
    ExpectLikelihoodByRows(regression, built);
  });
}

// Binomial and Poisson rows like these are merged, and the largest counts have a formula of their
// own.
TEST_P(EveryModel, LikelihoodIsTheSumOverRowsThatRepeat) {
  const std::string csv = Simulated(GetParam(), 400, random_);
  std::vector<std::string> formulas = {"y ~ f + (1 | g)", "y ~ f + offset(log(w))",
                                       "y ~ offset(n / 9) + (f | h)"};
  if (GetParam() == "binomial") formulas.emplace_back("cbind(s, n - s) ~ f + (1 | g)");
  if (GetParam() == "negbinomial") formulas.emplace_back("I(64 * s + y) ~ f");
  for (const std::string& formula : formulas) {
    SCOPED_TRACE(formula);
    const Regression regression = Read(csv, formula, SpecOf(GetParam()));
    ExpectLikelihoodByRows(regression, Built(regression, CoordinateChoice::kPlain));
  }
}

class EveryTunedModel : public EveryModel {};

TEST_P(EveryTunedModel, ABatchGivesTheBitsOfItsPositions) {
  Regression regression =
      Read(Simulated(GetParam(), 9000, random_), "y ~ x + z + (x | g)", SpecOf(GetParam()));
  // With a grouping of as many cells as rows, Gaussian rows can't be compressed.
  if (regression.spec.families[0].statistics == Family::Statistics::kSquares) {
    formula::Grouping& grouping = regression.design.groupings[0];
    grouping.levels.resize(4500, "level");
    for (int32_t i = 0; i < 9000; ++i) grouping.level_of_row[i] = i / 2;
  }
  const Built built(regression);
  const auto density = built.result.model->NewDensity();
  ASSERT_GT(density->batch_size(), 1);
  Vector positions, expected, values(density->batch_size());
  while (expected.size() < values.size()) {
    const Vector position = Somewhere(*built.result.model);
    Vector gradient(position.size());
    expected.push_back(density->Evaluate(position, gradient));
    positions.insert(positions.end(), position.begin(), position.end());
  }
  density->EvaluateBatch(positions, values);
  EXPECT_EQ(values, expected);
}

#ifdef HMCD_COUNTS_ALLOCATIONS
TEST_P(EveryModel, SamplingAllocatesNothing) {
  const std::string csv = Simulated(GetParam(), 75, random_);
  std::vector<Regression> regressions = WithPredictorsAndLinks(csv);
  for (const char* structure :
       std::span(kStructures).first(IsTuned(GetParam()) ? std::size(kStructures) : 1))
    regressions.push_back(Read(csv, std::string("y ~ ") + structure, SpecOf(GetParam())));
  regressions.push_back(Read(csv, "y ~ s(x, k = 5) + (1 | g)", SpecOf(GetParam())));
  if (!IsTuned(GetParam()) && regressions.size() > 4)
    regressions.erase(regressions.begin(), regressions.end() - 4);
  for (const Regression& regression : regressions) {
    const Built built(regression);
    const sampler::Options options = built.Options();
    sampler::Chain chain;
    Ok(Advance(*built.result.model, options, {options.warmup, nullptr}, chain));
    const auto count = [&](int64_t draws) {
      const int64_t before = allocations;
      Ok(Advance(*built.result.model, options, {RowCount(chain, options) + draws, nullptr}, chain));
      return allocations - before;
    };
    const int64_t for_one = count(1);
    EXPECT_GT(for_one, 0);
    EXPECT_EQ(count(50), for_one) << built.checked.parameters.back().name;
  }
}
#endif

INSTANTIATE_TEST_SUITE_P(Density, EveryModel, testing::ValuesIn(FamilyNames()),
                         [](const auto& family) { return family.param; });

INSTANTIATE_TEST_SUITE_P(Density, EveryTunedModel, testing::ValuesIn(TunedFamilies()),
                         [](const auto& family) { return family.param; });

class Modified : public EveryModel {};

// So LOO counts each row as the posterior does.
TEST_F(Modified, LikelihoodIsTheSumOverRows) {
  const std::pair<const char*, const char*> models[] = {
      {"weibull", "y | cens(I(1 * (z > 0) - (z < -1))) + weights(w) ~ x + (1 | g), shape ~ z"},
      {"negbinomial",
       "y | cens(I(2 * (z > 0)), I(y + 3)) + trunc(ub = I(y + 9)) ~ x + s(z, k = 5)"},
      {"student", "y | se(w, sigma = TRUE) + trunc(lb = I(y - 2)) ~ f"},
      {"gaussian", "y | se(w) ~ x + (1 | g)"},
      {"student", "mvbind(y, x, w) ~ z + (1 | p | g), sigma ~ z"},
      {"cumulative(probit)", "bf(y ~ x) + bf(n | weights(w) ~ z)"}};
  for (const auto& [family, formula] : models) {
    SCOPED_TRACE(formula);
    const Regression regression = Read(Simulated(family, 300, random_), formula, SpecOf(family));
    ExpectLikelihoodByRows(regression, Built(regression, CoordinateChoice::kPlain));
  }
}

TEST(Density, OverflowRejectsTheProposal) {
  const Built built(Read("gopher.csv", "shells ~ prev", SpecOf("poisson")),
                    CoordinateChoice::kPlain);
  sampler::Options options = built.Options();
  options.algorithm = sampler::Algorithm::kMetropolis;
  options.tune_step_size = false;
  options.warmup = 0;
  options.scales = {1e6, 1e6};
  options.start_position = {0, 0.01};
  EXPECT_THAT(Draws(built, options, 1, 200).parameters[1], testing::Each(0.01));
}

}  // namespace
}  // namespace hmcd::regression
