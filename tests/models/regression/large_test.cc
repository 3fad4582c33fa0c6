// The ways that only large models take, against those that small ones take.

#include <cmath>

#include "absl/strings/str_format.h"
#include "gtest/gtest.h"
#include "tests/models/regression/fits.h"

namespace hmcd::regression {
namespace {

void ExpectSamePosterior(const Draws& draws, const Draws& other) {
  for (size_t i = 0; i < draws.parameters.size(); ++i) {
    const diagnostics::ParameterSummary a = draws.Summary(i), b = other.Summary(i);
    EXPECT_NEAR(a.mean, b.mean, 4.5 * std::hypot(a.mcse_mean, b.mcse_mean)) << i;
    const double error = std::sqrt(0.5 / a.ess_tail + 0.5 / b.ess_tail);
    EXPECT_NEAR(a.sd / b.sd, 1, 4.5 * error) << i;
  }
}

TEST(Large, ATallModelTakesNoStepsAndAgreesWithNuts) {
  Random random(1, 0, Purpose::kStart);
  const Built built(
      Read(Simulated("binomial", 10'000, random), "y ~ x * z + f + w", SpecOf("binomial")));
  sampler::Options options = built.Options();
  const Draws turns(built, options, 4, 2500);
  EXPECT_LT(turns.gradients, 10'500);
  EXPECT_GT(turns.Summary(0).ess_tail, 7000);
  options.algorithm = sampler::Algorithm::kNuts;
  ExpectSamePosterior(turns, Draws(built, options, 4, 2500));
}

TEST(Large, CrossedGroupingsThatAreFactoredApartStillFindThePosterior) {
  constexpr int kLevels = 400;
  Random random(1, 0, Purpose::kStart);
  std::vector<double> a(kLevels), b(kLevels);
  for (int j = 0; j < kLevels; ++j)
    std::tie(a[j], b[j]) = std::pair(random.Normal(), random.Normal());
  std::string csv = "y,x,a,b\n";
  for (int i = 0; i < 20 * kLevels; ++i) {
    const int j = i % kLevels, k = static_cast<int>(random() % kLevels);
    const double x = random.Normal();
    absl::StrAppendFormat(&csv, "%g,%g,%d,%d\n", x + 0.5 * a[j] + 0.3 * b[k] + random.Normal(), x,
                          j, k);
  }
  const Built built(Read(csv, "y ~ x + (1 | a) + (1 | b)"));
  const Draws draws(built, built.Options(), 4, 1000);
  const Mode& mode = built.result.mode;
  for (size_t i = 0; i < mode.values.size(); ++i) {
    const diagnostics::ParameterSummary summary = draws.Summary(i);
    SCOPED_TRACE(built.checked.parameters[i].name);
    EXPECT_GT(summary.ess_tail, 1000);
    EXPECT_NEAR(mode.values[i], summary.mean, 0.5 * summary.sd);
    EXPECT_NEAR(mode.standard_errors[i] / summary.sd, 1, 0.15);
  }
}

}  // namespace
}  // namespace hmcd::regression
