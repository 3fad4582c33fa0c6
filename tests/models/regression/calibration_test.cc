// Simulation-based calibration (Talts et al. 2018). Parameters are drawn from their priors and data
// from those parameters. If the posterior is right, the rank of each parameter among its posterior
// draws is uniform. HMCD_CALIBRATION_RUNS sets the number of simulations.

#include <algorithm>
#include <boost/math/distributions/chi_squared.hpp>
#include <cmath>
#include <cstdlib>
#include <map>
#include <numeric>

#include "gtest/gtest.h"
#include "models/regression/predictor.h"
#include "tests/models/regression/fits.h"

namespace hmcd::regression {
namespace {

constexpr int kBins = 10;
constexpr int kDraws = 49;  // So that the 50 ranks fill the bins evenly.
constexpr int kThin = 8;
constexpr double kFalseAlarms = 1e-3;  // For each test, over all its parameters.

struct Case {
  std::string name;
  std::string family;
  std::string formula = "y ~ x + z + w + (1 | g)";
  int effects = 1;             // That vary by g, all correlated.
  bool predicts_next = false;  // Whether the parameter after mu has an intercept and a slope.
};

// Those of the family's parameters that have no predictor.
std::vector<families::Parameter> Constants(const Case& model) {
  const std::vector<families::Parameter> all = FamilyOf(model.family).parameters;
  return {all.begin() + 1 + model.predicts_next, all.end()};
}

// The priors, and below, draws from them that share no code with the densities.
Spec FixedPriors(const Case& model) {
  std::vector<PriorChoice> priors = {{"Intercept", "normal(0.5, 1)"},
                                     {"x", "student_t(7, 0, 0.4)"},
                                     {"z", "laplace(0, 0.3)"},
                                     {"w", "exponential(4)"},
                                     {"sd", "normal(0, 0.7)"}};
  if (model.effects > 1) priors.push_back({"cor", "lkj(2)"});
  if (model.predicts_next) {
    const std::string name = FamilyOf(model.family).parameters[1].name;
    priors.insert(priors.end(),
                  {{"Intercept_" + name, "normal(0.3, 0.5)"}, {"b_" + name, "normal(0, 0.4)"}});
  }
  for (const families::Parameter& constant : Constants(model)) {
    priors.push_back({constant.name, constant.is_scale             ? "inv_gamma(4, 3)"
                                     : constant.bounds().lower > 0 ? "gamma(3, 0.4)"
                                                                   : "gamma(4, 1)"});
  }
  return SpecOf(model.family, priors);
}

// The correlation matrix of a Wishart with 2η + k − 1 degrees of freedom is LKJ(η). Its rows here
// are unit vectors, so mixing independent normals by them gives correlated ones.
void AddGroupDraws(int effects, Random& random, std::vector<double>& truth) {
  std::vector<std::vector<double>> rows(effects, std::vector<double>(effects + 3));
  const auto dot = [](const auto& a, const auto& b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  };
  const size_t first_sd = truth.size();
  for (std::vector<double>& row : rows) {
    for (double& value : row) value = random.Normal();
    const double length = std::sqrt(dot(row, row));
    for (double& value : row) value /= length;
    truth.push_back(0.7 * std::abs(random.Normal()));
  }
  for (int i = 0; i < effects; ++i) {
    for (int j = 0; j < i; ++j) truth.push_back(dot(rows[i], rows[j]));
  }
  for (int level = 0; level < 5; ++level) {
    std::vector<double> normals(effects + 3);
    for (double& value : normals) value = random.Normal();
    for (int i = 0; i < effects; ++i) truth.push_back(truth[first_sd + i] * dot(rows[i], normals));
  }
}

std::vector<double> DrawTruth(const Case& model, Random& random) {
  std::vector<double> truth = {0.5 + random.Normal(), 0.4 * random.StudentT(7),
                               0.3 * std::log(random.Uniform() / random.Uniform()),
                               -std::log(random.Uniform()) / 4};
  if (model.predicts_next)
    truth.insert(truth.end(), {0.3 + 0.5 * random.Normal(), 0.4 * random.Normal()});
  for (const families::Parameter& constant : Constants(model)) {
    double value = 0;
    while (value <= constant.bounds().lower) {
      value = constant.is_scale             ? 3 / random.Gamma(4)
              : constant.bounds().lower > 0 ? random.Gamma(3) / 0.4
                                            : random.Gamma(4);
    }
    truth.push_back(value);
  }
  AddGroupDraws(model.effects, random, truth);
  return truth;
}

void DrawResponse(const std::vector<std::span<const double>>& truth, uint64_t run,
                  Regression& regression) {
  formula::Response& response = regression.design.response();
  Predictor predictor(regression, regression.design, truth, 1, 0);
  std::vector<double> outcomes(OutcomesOf(regression.design).size());
  for (size_t row = 0; row < regression.design.rows(); ++row) {
    predictor.Choose(row);
    predictor.NewResponses(Random(run, row, Purpose::kPrediction), outcomes);
    response.y[row] = response.categories.empty()
                          ? outcomes[0]
                          : std::ranges::find(outcomes, 1) - outcomes.begin();
  }
}

int Runs() {
  const char* asked = std::getenv("HMCD_CALIBRATION_RUNS");
  return asked == nullptr ? 300 : std::stoi(asked);
}

class Ranks {
 public:
  void Add(const Regression& regression, const std::vector<double>& truth) {
    const Built built(regression);
    sampler::Options options = built.Options(runs_++);
    options.thin = kThin;
    const Draws draws(built, options, 1, kDraws);
    ASSERT_EQ(draws.parameters.size(), truth.size());
    for (size_t i = 0; i < truth.size(); ++i) {
      const auto rank =
          std::ranges::count_if(draws.parameters[i], [&](double draw) { return draw < truth[i]; });
      ++histograms_[built.checked.parameters[i].name][rank * kBins / (kDraws + 1)];
    }
  }

  int runs() const { return runs_; }

  void ExpectUniform() const {
    const double level = kFalseAlarms / static_cast<double>(histograms_.size());
    const double limit = quantile(complement(boost::math::chi_squared(kBins - 1), level));
    const double expected = static_cast<double>(runs_) / kBins;
    for (const auto& [name, counts] : histograms_) {
      double statistic = 0;
      for (const int count : counts)
        statistic += (count - expected) * (count - expected) / expected;
      EXPECT_LT(statistic, limit) << name << ": " << testing::PrintToString(counts);
    }
  }

 private:
  std::map<std::string, std::array<int, kBins>> histograms_;
  int runs_ = 0;
};

class Calibration : public testing::TestWithParam<Case> {};

TEST_P(Calibration, RanksAreUniform) {
  const Case& model = GetParam();
  Random random(1, 0, Purpose::kNewGroup);
  Regression regression =
      Read(Simulated(model.family, 40, random), model.formula, FixedPriors(model));
  const Built pilot(regression);
  Ranks ranks;
  for (int run = 0; run < Runs(); ++run) {
    const std::vector<double> truth = DrawTruth(model, random);
    DrawResponse(AsDraws(regression, pilot, truth), run, regression);
    ranks.Add(regression, truth);
  }
  ranks.ExpectUniform();
}

INSTANTIATE_TEST_SUITE_P(
    Simulation, Calibration,
    testing::Values(Case{"Trials", "binomial", "cbind(s, n - s) ~ x + z + w + (1 | g)"},
                    Case{"Probit", "binomial(probit)"},
                    Case{"Offset", "poisson", "y ~ x + z + w + offset(log(w)) + (1 | g)"},
                    Case{"TwoCorrelatedEffects", "poisson", "y ~ x + z + w + (z | g)", 2},
                    Case{"ThreeCorrelatedEffects", "gaussian", "y ~ x + z + w + (x + z | g)", 3},
                    Case{"PredictedSigma", "gaussian", "y ~ x + z + w + (1 | g), sigma ~ z", 1,
                         true},
                    Case{"gaussian", "gaussian"}, Case{"student", "student"},
                    Case{"binomial", "binomial"}, Case{"poisson", "poisson"},
                    Case{"negbinomial", "negbinomial"}),
    [](const auto& model) { return model.param.name; });

// The default priors follow the response, which a simulation changes. So those that do are worked
// out for one table, and then given.
void HoldPriors(Regression& regression) {
  if (HasCategories(regression.spec.families[0].response)) return;
  for (const auto& [name, distribution, remark] : Built(regression).checked.priors) {
    if (remark.starts_with("on ") || name.starts_with("s_")) continue;
    regression.spec.priors.push_back(
        {remark.starts_with("at the means") ? "Intercept_at_means" : name, distribution});
  }
}

// Weak priors also give data that nobody has, and that doubles can't hold. Passing over some data
// sets leaves the ranks uniform, as each posterior is still given its data.
bool IsUsable(const Regression& regression) {
  using enum formula::ResponseKind;
  const formula::ResponseKind kind = regression.spec.families[0].response;
  const bool is_proportion = kind >= kProportion && kind <= kProportionOrEnds;
  int inside = 0;
  for (const double y : regression.design.response().y) {
    if ((y == 0 && kind != kPositive && kind != kProportion) ||
        (y == 1 && kind == kProportionOrEnds))
      continue;
    if (!(std::abs(y) < 1e6) || (kind != kReal && y < 1e-30) || (is_proportion && y > 1 - 1e-9))
      return false;
    ++inside;
  }
  return inside >= 5 && CheckModel(regression, CoordinateChoice::kStandardized).ok();
}

class CalibrationByDefault : public testing::TestWithParam<Case> {};

TEST_P(CalibrationByDefault, RanksAreUniform) {
  const Case& model = GetParam();
  const int runs = std::max(100, Runs() / 5);
  Random random(1, 0, Purpose::kNewGroup);
  Regression regression =
      Read(Simulated(model.family, 40, random), model.formula, SpecOf(model.family));
  HoldPriors(regression);
  Regression prior_only = regression;
  prior_only.spec.prior_only = true;
  const Built prior(prior_only);
  sampler::Options options = prior.Options();
  options.thin = kThin;
  const Draws truths(prior, options, 1, int64_t{20} * runs);

  Ranks ranks;
  for (int run = 0; ranks.runs() < runs; ++run) {
    std::vector<double> truth;
    for (const std::vector<double>& draws : truths.parameters) truth.push_back(draws.at(run));
    Regression simulated = regression;
    DrawResponse(AsDraws(regression, prior, truth), run, simulated);
    if (IsUsable(simulated)) ranks.Add(simulated, truth);
  }
  ranks.ExpectUniform();
}

std::vector<Case> DefaultCases() {
  std::vector<Case> cases = {{"Smooth", "poisson", "y ~ z + s(x, k = 6)"},
                             {"Truncated", "gaussian", "y | trunc(lb = -4) ~ x + z"}};
  for (const std::string& family : FamilyNames()) {
    const bool has_trials = FamilyOf(family).response == formula::ResponseKind::kBinomial;
    cases.push_back(
        {family, family, has_trials ? "s | trials(n) ~ x + (1 | g)" : "y ~ x + (1 | g)"});
  }
  return cases;
}

INSTANTIATE_TEST_SUITE_P(Simulation, CalibrationByDefault, testing::ValuesIn(DefaultCases()),
                         [](const auto& model) { return model.param.name; });

}  // namespace
}  // namespace hmcd::regression
