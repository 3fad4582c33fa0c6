#include "server/diagnostics/warnings.h"

#include <cmath>

#include "base/mentions.h"
#include "gmock/gmock.h"

namespace hmcd::diagnostics {
namespace {

using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

// Starts from a healthy run.
class WarningsTest : public testing::Test {
 protected:
  std::vector<std::string> Codes() const {
    std::vector<std::string> codes;
    for (const Warning& warning : Warnings(run_)) codes.push_back(warning.code);
    return codes;
  }

  // The message of the only warning, which must have this code.
  std::string Message(const std::string& code) const {
    EXPECT_THAT(Codes(), ElementsAre(code));
    return Unmarked(Warnings(run_).at(0).message);
  }

  std::vector<ChainHealth> chains_{4, {.iterations = 1000, .accept_rate = 0.85, .ebfmi = 1}};
  std::vector<std::string> names_ = {"a", "b", "c", "d", "sigma"};
  std::vector<ParameterSummary> parameters_{5, {0, 1, 0.02, 3000, 2500, 1.001, {}}};
  RunHealth run_{.draws = 1000, .chains = chains_, .names = names_, .parameters = parameters_};
};

TEST_F(WarningsTest, AHealthyRunHasNone) { EXPECT_THAT(Codes(), IsEmpty()); }

TEST_F(WarningsTest, AConstantAmongMovingParametersIsFine) {
  parameters_[1] = {3, 0, NAN, NAN, NAN, NAN, {}};
  EXPECT_THAT(Codes(), IsEmpty());
}

TEST_F(WarningsTest, AdviceOnDivergencesFitsTheTuning) {
  chains_[0].divergences = 5;
  chains_[2].divergences = 7;
  EXPECT_THAT(Message("divergences"), AllOf(HasSubstr("12 of 4,000 iterations (0.3%) diverged"),
                                            HasSubstr("--target-accept 0.95")));
  run_.target_accept = 0.95;
  EXPECT_THAT(Message("divergences"), HasSubstr("--target-accept 0.99"));
  run_.target_accept = 0.999;
  EXPECT_THAT(Message("divergences"), Not(HasSubstr("--target-accept")));
  run_.target_accept = 0.8;
  run_.tuning = Tuning::kTunedHmc;
  EXPECT_THAT(Message("divergences"), Not(HasSubstr("--target-accept")));
  run_.tuning = Tuning::kHandTunedHmc;
  EXPECT_THAT(Message("divergences"), HasSubstr("a smaller --step-size"));
}

TEST_F(WarningsTest, DivergencesThatAreModelErrorsAreNotBlamedOnTheSteps) {
  chains_[0].divergences = chains_[0].model_errors = 40;
  run_.model_messages.density = {"one", "two"};
  EXPECT_THAT(Message("model_errors"),
              AllOf(HasSubstr("40 of 4,000 iterations (1%)"), HasSubstr(R"("one" and "two")"),
                    HasSubstr("smaller steps are unlikely to help")));
  chains_[1].divergences = 4;
  ASSERT_THAT(Codes(), ElementsAre("model_errors", "divergences"));
  EXPECT_THAT(Warnings(run_)[0].message, HasSubstr("steps that are too large may have led there"));
  EXPECT_THAT(Warnings(run_)[1].message, HasSubstr("4 of 4,000 iterations (0.1%) diverged, besi"));

  chains_[0].divergences = chains_[1].divergences = 0;
  run_.tuning = Tuning::kTunedMetropolis;
  EXPECT_THAT(Message("model_errors"), Not(HasSubstr("diverg")));
}

TEST_F(WarningsTest, HighRhatNamesTheWorstFew) {
  for (size_t i = 0; i < parameters_.size(); ++i) parameters_[i].rhat = 1.1 + 0.1 * i;
  EXPECT_THAT(Message("high_rhat"),
              HasSubstr(R"("sigma" (1.500), "d" (1.400), "c" (1.300) and 2 more)"));
}

TEST_F(WarningsTest, LowEssTakesTheLowerOfBulkAndTailAndSaysHowManyDraws) {
  parameters_[0].ess_bulk = 300;
  parameters_[0].ess_tail = NAN;
  parameters_[4].ess_tail = 130;
  EXPECT_THAT(Message("low_ess"), AllOf(HasSubstr(R"(below 400 for "sigma" (130) and "a" (300))"),
                                        HasSubstr("--draws 5000")));
  run_.tuning = Tuning::kHandTunedMetropolis;
  EXPECT_THAT(Message("low_ess"), HasSubstr("--proposal-variance"));
}

TEST_F(WarningsTest, MaxDepthMustBeReachedOften) {
  chains_[0].depth_saturations = 3;
  EXPECT_THAT(Codes(), IsEmpty());
  chains_[1].depth_saturations = 400;
  EXPECT_THAT(Message("max_depth"), HasSubstr("--max-depth 12"));
}

TEST_F(WarningsTest, LowEbfmiNamesTheChains) {
  chains_[0].ebfmi = NAN;
  chains_[1].ebfmi = 0.2;
  chains_[3].ebfmi = 0.1;
  EXPECT_THAT(Message("low_ebfmi"), HasSubstr("chains 2 and 4"));
}

TEST_F(WarningsTest, LowAcceptanceDependsOnTheSampler) {
  for (ChainHealth& chain : chains_) chain.accept_rate = 0.23;
  run_.tuning = Tuning::kHandTunedHmc;
  EXPECT_THAT(Message("low_acceptance"), AllOf(HasSubstr("every chain"), HasSubstr("--step-size")));
  run_.tuning = Tuning::kHandTunedMetropolis;
  EXPECT_THAT(Codes(), IsEmpty());
  chains_[2].accept_rate = 0.02;
  EXPECT_THAT(Message("low_acceptance"), HasSubstr("a smaller --proposal-variance"));
}

TEST_F(WarningsTest, AChainThatRejectsEverythingIsStuck) {
  chains_[2].accept_rate = 1e-9;
  chains_[2].ebfmi = 0;
  EXPECT_THAT(Message("stuck"), HasSubstr("chain 3"));
}

TEST_F(WarningsTest, AcceptedStepsThatChangeNothingAreStuckToo) {
  for (ParameterSummary& parameter : parameters_) parameter = {3, 0, NAN, NAN, NAN, NAN, {}};
  EXPECT_THAT(Message("stuck"), HasSubstr(R"("a", "b", "c" and 2 more)"));
}

TEST_F(WarningsTest, TooFewDrawsReplacesWhatTheyCannotShow) {
  run_.draws = 8;
  parameters_[0] = {0, 1, 0.3, 16, 16, 1.4, {}};
  EXPECT_THAT(Message("too_few_draws"), HasSubstr("8 draws per chain"));
  run_ = {};
  EXPECT_THAT(Message("too_few_draws"), HasSubstr("0 draws per chain"));
}

TEST_F(WarningsTest, TheGravestComeFirst) {
  chains_[0] = {.iterations = 1000, .divergences = 1000};
  chains_[1] = {.iterations = 1000, .depth_saturations = 900, .accept_rate = 0.1, .ebfmi = 0.1};
  parameters_[0] = {0, 1, 0.3, 7, 9, 1.6, {}};
  EXPECT_THAT(Codes(), ElementsAre("stuck", "divergences", "high_rhat", "low_ess", "low_ebfmi",
                                   "low_acceptance", "max_depth"));
}

}  // namespace
}  // namespace hmcd::diagnostics
