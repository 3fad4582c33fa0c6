// With flat priors on the coefficients and on the logarithms of the scales, the mode is a
// frequentist estimate. The expected figures are those of R 4.2's lm and glm, and of lme4's lmer.

#include <cmath>

#include "gmock/gmock.h"
#include "models/regression/laplace/laplace.h"
#include "models/regression/laplace/latent_mode.h"
#include "tests/models/regression/fits.h"

namespace hmcd::regression {
namespace {

constexpr const char* kFlatInLog = "gamma(1e-12, 1e-12)";

Spec Flat(const std::string& family, std::vector<PriorChoice> more = {}) {
  more.insert(more.end(), {{"Intercept", "flat"}, {"b", "flat"}});
  return SpecOf(family, more);
}

// The search stops well within a hundredth of a standard error.
void ExpectEstimate(const Built& built, const std::string& name, double value, double error = NAN) {
  const Mode& mode = built.result.mode;
  const size_t i = built.Index(name);
  EXPECT_NEAR(mode.values[i], value, 0.01 * mode.standard_errors[i]) << name;
  if (!std::isnan(error)) {
    EXPECT_NEAR(mode.standard_errors[i], error, 0.002 * error) << name;
  }
}

TEST(Mode, IsLeastSquares) {
  const Built built(
      Read("stackloss.csv", "stack.loss ~ .", Flat("gaussian", {{"sigma", kFlatInLog}})));
  ExpectEstimate(built, "(Intercept)", -39.91967442, 11.89599685);
  ExpectEstimate(built, "Air.Flow", 0.71564020, 0.13485819);
  ExpectEstimate(built, "Acid.Conc.", -0.15212252, 0.15629404);
  ExpectEstimate(built, "sigma", 3.2433639);
  EXPECT_NEAR(built.result.mode.standard_errors[built.Index("sigma")],
              3.2433639 / std::sqrt(2 * 17), 0.02);
}

TEST(Mode, IsMaximumLikelihood) {
  const Built logistic(Read("birthwt.csv", "low ~ age + lwt + smoke", Flat("binomial")));
  ExpectEstimate(logistic, "(Intercept)", 1.368225269, 1.0142616928);
  ExpectEstimate(logistic, "lwt", -0.012138542, 0.0061348639);
  const Built poisson(Read("gopher.csv", "shells ~ prev + offset(log(Area))", Flat("poisson")));
  ExpectEstimate(poisson, "(Intercept)", -3.521855356, 0.2395514473);
  ExpectEstimate(poisson, "prev", 0.021035368, 0.0043210866);
}

TEST(Mode, IsRestrictedMaximumLikelihoodWithGroups) {
  const Built built(Read("sleepstudy.csv", "Reaction ~ Days + (1 | Subject)",
                         Flat("gaussian", {{"sigma", kFlatInLog}, {"sd", kFlatInLog}})));
  ExpectEstimate(built, "(Intercept)", 251.405105, 9.74671627);
  ExpectEstimate(built, "Days", 10.467286, 0.80422143);
  ExpectEstimate(built, "sigma", 30.991234);
  ExpectEstimate(built, "sd_Subject__Intercept", 37.123827);
  ExpectEstimate(built, "r_Subject[308,Intercept]", 40.78371);
}

TEST(Mode, SparseInverseAgreesWithSolving) {
  Random random(1, 0, Purpose::kStart);
  const auto [design, spec] =
      Read(Simulated("poisson", 30, random), "y ~ x + (z | g) + (1 | h / f)", SpecOf("poisson"));
  const Layout layout(design, spec.families);
  const Problem problem(design, spec, layout, Centring(design), Choices(layout));
  LatentMode mode(problem);
  Eigen::VectorXd latent = GuessLatent(problem);
  ASSERT_TRUE(std::isfinite(mode.Find(GuessHyper(problem), latent)));
  const Factorization& factors = mode.precision().factors();
  const Eigen::SparseMatrix<double> inverse = factors.Inverse();
  for (Eigen::Index j = 0; j < latent.size(); ++j) {
    const Eigen::VectorXd column = factors.Solve(Eigen::VectorXd::Unit(latent.size(), j));
    EXPECT_GT(inverse.coeff(j, j), 0);
    for (Eigen::SparseMatrix<double>::InnerIterator entry(inverse, j); entry; ++entry)
      EXPECT_NEAR(entry.value(), column[entry.row()], 1e-12);
  }
}

TEST(Mode, StartsAreOverdispersedAroundIt) {
  const Regression regression = Read("birthwt.csv", "low ~ age + lwt", SpecOf("binomial"));
  for (const auto choice : {CoordinateChoice::kStandardized, CoordinateChoice::kPlain}) {
    const Built built(regression, choice);
    const auto& [model, mode, remarks] = built.result;
    Random random(1, 0, Purpose::kStart);
    std::vector<double> position(3), parameters(3), variances(3);
    for (int start = 0; start < 1000; ++start) {
      model->DrawStart(random, 1, position);
      model->NewDensity()->Constrain(position, parameters);
      for (size_t j = 0; j < 3; ++j)
        variances[j] +=
            std::pow((parameters[j] - mode.values[j]) / mode.standard_errors[j], 2) / 1000;
    }
    EXPECT_THAT(variances, testing::Each(testing::DoubleNear(3, 0.5)));
  }
}

}  // namespace
}  // namespace hmcd::regression
