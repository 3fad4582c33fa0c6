// A predictor for sigma.

#include <cmath>

#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "base/status.h"
#include "gmock/gmock.h"
#include "tests/models/regression/fits.h"

namespace hmcd::regression {
namespace {

using testing::HasSubstr;

TEST(SigmaPredictor, HasTheNamesAndTheClassesOfBrms) {
  const Built built(Read("sleepstudy.csv",
                         "Reaction ~ Days + (1 | Subject), sigma ~ Days + (1 | Subject)",
                         SpecOf("gaussian", {{"b", "normal(0, 30)"},
                                             {"b_sigma", "normal(0, 1)"},
                                             {"sd_sigma", "exponential(2)"},
                                             {"Intercept_at_means_sigma", "normal(3, 2)"}})));
  std::vector<std::string> priors;
  for (const auto& [parameter, distribution, remark] : built.checked.priors)
    priors.push_back(parameter + " " + distribution);
  EXPECT_THAT(priors,
              testing::ElementsAre("(Intercept) normal(298.508, 140.822)", "Days normal(0, 30)",
                                   "sigma_Intercept normal(3, 2)", "sigma_Days normal(0, 1)",
                                   "sd_Subject__Intercept student_t(3, 0, 140.822)",
                                   "sd_Subject__sigma_Intercept exponential(2)"));
  EXPECT_EQ(built.checked.priors[2].remark, "at the means of the predictors");
  EXPECT_EQ(built.Index("r_Subject__sigma[308,Intercept]"),
            built.Index("r_Subject[308,Intercept]") + 1);
}

// With two rows in each group, the joint mode would put sigma some 30% too low.
TEST(SigmaPredictor, ItsModeIsThatOfAConstant) {
  Random random(1, 0, Purpose::kSampling);
  std::string csv = "y,g\n";
  for (int g = 0; g < 300; ++g) {
    const double effect = 3 * random.Normal();
    for (int i = 0; i < 2; ++i)
      absl::StrAppendFormat(&csv, "%g,g%d\n", effect + random.Normal(), g);
  }
  const Built constant(Read(csv, "y ~ (1 | g)")), predicted(Read(csv, "y ~ (1 | g), sigma ~ 1"));
  const Mode &expected = constant.result.mode, &found = predicted.result.mode;
  EXPECT_NEAR(std::exp(found.values[1]), expected.values[1], 0.1 * expected.standard_errors[1]);
  EXPECT_NEAR(found.values[2], expected.values[2], 0.1 * expected.standard_errors[2]);
}

TEST(SigmaPredictor, AChangeOfUnitsOrOriginChangesNoMode) {
  for (const char* terms : {"Days * I(Subject > 340)", "0 + I(Subject > 340)"}) {
    const auto mode = [terms](const std::string& response, const std::string& days) {
      const std::string formula = absl::StrReplaceAll(terms, {{"Days", days}});
      return Built(Read("sleepstudy.csv", response + " ~ Days, sigma ~ " + formula))
          .result.mode.values;
    };
    const std::vector<double> usual = mode("Reaction", "Days");
    const std::vector<double> moved = mode("I(1e6 * Reaction - 4e9)", "I(Days + 2000)");
    EXPECT_NEAR(moved[1] / 1e6, usual[1], 1e-4) << terms;
    EXPECT_NEAR(moved.back() - (terms[0] == '0' ? std::log(1e6) : 0), usual.back(), 1e-5) << terms;
  }
}

TEST(SigmaPredictor, RowsWithNoResidualAreExplained) {
  const auto build = [](const std::string& formula) -> absl::StatusOr<BuiltModel> {
    HMCD_ASSIGN_OR_RETURN(const CheckedModel checked, CheckModel(Read("sleepstudy.csv", formula),
                                                                 CoordinateChoice::kStandardized));
    return checked.build({});
  };
  EXPECT_THAT(build("I(2 * Days) ~ Days, sigma ~ Days").status().message(),
              HasSubstr("fitted exactly"));
  EXPECT_THAT(
      build("I(Reaction * (Days > 0)) ~ I(Days > 0), sigma ~ I(Days > 0)").status().message(),
      HasSubstr("the response is 0 in 18 of 18 rows"));
  EXPECT_THAT(build("I(Reaction * (Days > 1) + Days) ~ Days * I(Days > 1), sigma ~ I(Days > 1)")
                  .status()
                  .message(),
              HasSubstr("some rows are fitted exactly"));
  const std::string alone = "I(Days + Subject == 308)";
  EXPECT_THAT(build("Reaction ~ " + alone + ", sigma ~ " + alone).value().remarks.warnings,
              testing::ElementsAre(testing::Field(&Warning::code, "few_rows")));
  EXPECT_THAT(build("Reaction ~ factor(Days), sigma ~ factor(Subject)").value().remarks.warnings,
              testing::IsEmpty());
}

TEST(SigmaPredictor, ALinkNeedsAPlaceToStart) {
  const auto error = [](const char* formula, const char* family) {
    const Regression regression = Read("sleepstudy.csv", formula, SpecOf(family));
    return std::string(CheckModel(regression, CoordinateChoice::kStandardized).status().message());
  };
  EXPECT_THAT(error("Reaction ~ Days", "gaussian(link_sigma = identity)"), HasSubstr("sigma ~ 1"));
  EXPECT_THAT(error("Reaction ~ 1, sigma ~ 0 + Days", "gaussian(link_sigma = identity)"),
              HasSubstr("needs an intercept"));
  EXPECT_THAT(error("I(-Reaction) ~ Days", "gaussian(log)"), HasSubstr("cannot reach the mean"));
}

}  // namespace
}  // namespace hmcd::regression
