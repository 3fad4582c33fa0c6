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
  const std::vector<families::Parameter> all = SpecOf(model.family).family.parameters;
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
    const std::string name = SpecOf(model.family).family.parameters[1].name;
    priors.insert(priors.end(),
                  {{"Intercept_" + name, "normal(0.3, 0.5)"}, {"b_" + name, "normal(0, 0.4)"}});
  }
  for (const families::Parameter& constant : Constants(model)) {
    priors.push_back({constant.name, constant.is_scale      ? "inv_gamma(4, 3)"
                                     : constant.lower() > 0 ? "gamma(3, 0.4)"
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
    while (value <= constant.lower()) {
      value = constant.is_scale      ? 3 / random.Gamma(4)
              : constant.lower() > 0 ? random.Gamma(3) / 0.4
                                     : random.Gamma(4);
    }
    truth.push_back(value);
  }
  AddGroupDraws(model.effects, random, truth);
  return truth;
}

void DrawResponse(const std::vector<double>& truth, uint64_t run, Regression& regression) {
  std::vector<std::span<const double>> draws;
  draws.reserve(truth.size());
  for (const double& value : truth) draws.emplace_back(&value, 1);
  Predictor predictor(regression, regression.design, draws, 1, 0);
  for (size_t row = 0; row < regression.design.rows(); ++row) {
    predictor.Choose(row);
    predictor.NewResponses(Random(run, row, Purpose::kPrediction),
                           {&regression.design.response[row], 1});
  }
}

class Calibration : public testing::TestWithParam<Case> {};

TEST_P(Calibration, RanksAreUniform) {
  const Case& model = GetParam();
  const char* asked = std::getenv("HMCD_CALIBRATION_RUNS");
  const int runs = asked == nullptr ? 300 : std::stoi(asked);
  Random random(1, 0, Purpose::kNewGroup);
  Regression regression =
      Read(Simulated(model.family, 40, random), model.formula, FixedPriors(model));

  std::map<std::string, std::array<int, kBins>> histograms;
  for (int run = 0; run < runs; ++run) {
    const std::vector<double> truth = DrawTruth(model, random);
    DrawResponse(truth, run, regression);
    const Built built(regression);
    sampler::Options options = built.Options(run);
    options.thin = kThin;
    const Draws draws(built, options, 1, kDraws);
    ASSERT_EQ(draws.parameters.size(), truth.size());
    for (size_t i = 0; i < truth.size(); ++i) {
      const auto rank =
          std::ranges::count_if(draws.parameters[i], [&](double draw) { return draw < truth[i]; });
      ++histograms[built.checked.parameters[i].name][rank * kBins / (kDraws + 1)];
    }
  }

  const double level = kFalseAlarms / static_cast<double>(histograms.size());
  const double limit = quantile(complement(boost::math::chi_squared(kBins - 1), level));
  const double expected = static_cast<double>(runs) / kBins;
  for (const auto& [name, counts] : histograms) {
    double statistic = 0;
    for (const int count : counts) statistic += (count - expected) * (count - expected) / expected;
    EXPECT_LT(statistic, limit) << name << ": " << testing::PrintToString(counts);
  }
}

std::vector<Case> Cases() {
  std::vector<Case> cases = {
      {"Trials", "binomial", "cbind(s, n - s) ~ x + z + w + (1 | g)"},
      {"Probit", "binomial(probit)"},
      {"Offset", "poisson", "y ~ x + z + w + offset(log(w)) + (1 | g)"},
      {"TwoCorrelatedEffects", "poisson", "y ~ x + z + w + (z | g)", 2},
      {"ThreeCorrelatedEffects", "gaussian", "y ~ x + z + w + (x + z | g)", 3},
      {"PredictedSigma", "gaussian", "y ~ x + z + w + (1 | g), sigma ~ z", 1, true}};
  for (const std::string& family : FamilyNames()) cases.push_back({family, family});
  return cases;
}

INSTANTIATE_TEST_SUITE_P(Simulation, Calibration, testing::ValuesIn(Cases()),
                         [](const auto& model) { return model.param.name; });

}  // namespace
}  // namespace hmcd::regression
