// Models that would give a wrong or a meaningless answer are refused, or warned of.

#include "gmock/gmock.h"
#include "tests/models/regression/fits.h"
#include "tests/support/status.h"

namespace hmcd::regression {
namespace {

using test::Ok;
using test::Refusal;
using testing::Contains;
using testing::Field;
using testing::HasSubstr;

absl::StatusOr<CheckedModel> Check(const std::string& data, const std::string& formula,
                                   const Spec& spec = {}) {
  return CheckModel(Read(data, formula, spec), CoordinateChoice::kStandardized);
}

constexpr char kTable[] =
    "y,x,u,twice,rest,f,hs_global,spent,grade\n"
    "0.1,1,3,2,0.9,a,5,0,A\n0.5,2,1,4,0.5,a,3,2,B+\n0.2,3,4,6,0.8,a,8,0,B-\n"
    "0.7,4,1,8,0.3,a,9,3,A\n0.4,5,5,10,0.6,b,7,1,B+\n0.9,6,9,12,0.1,b,1,4,B-\n"
    "0.3,7,2,14,0.7,b,2,2,A\n0.8,8,6,16,0.2,b,3,5,B+\n";

TEST(Refusals, AnyResponseThatIsFittedExactly) {
  EXPECT_THAT(Refusal(Check(kTable, "bf(y ~ u) + bf(twice ~ x) + set_rescor(FALSE)")),
              HasSubstr("\"twice\" is fitted exactly, so sigma_twice"));
  EXPECT_TRUE(Check(kTable, "bf(y ~ x) + bf(twice ~ u) + set_rescor(FALSE)").ok());
  EXPECT_TRUE(Check(kTable, "twice ~ x", SpecOf("gaussian", {{"sigma", "constant(1)"}})).ok());
}

TEST(Refusals, CorrelatedResponsesThatAddUp) {
  EXPECT_THAT(Refusal(Check(kTable, "mvbind(y, u, rest) ~ x")),
              HasSubstr("\"rest\" follows exactly"));
  EXPECT_TRUE(Check(kTable, "bf(mvbind(y, rest) ~ x) + set_rescor(FALSE)").ok());
}

TEST(Refusals, AHorseshoeOutOfPlace) {
  EXPECT_THAT(Refusal(Check(kTable, "y ~ x", SpecOf("exgaussian", {{"beta", "horseshoe(1)"}}))),
              HasSubstr("only for coefficients"));
  EXPECT_THAT(
      Refusal(Check(kTable, "y ~ x + hs_global", SpecOf("gaussian", {{"b", "horseshoe(1)"}}))),
      HasSubstr("rename that column"));
}

TEST(Refusals, AConstantSlopeWithAPriorForOneThreshold) {
  const auto check = [](std::vector<PriorChoice> priors) {
    return Check(kTable, "u ~ x", SpecOf("cumulative", std::move(priors)));
  };
  EXPECT_THAT(Refusal(check({{"x", "constant(1)"}, {"Intercept[2]", "normal(0, 1)"}})),
              HasSubstr("every threshold or to none"));
  EXPECT_TRUE(check({{"x", "constant(1)"}}).ok());
}

TEST(Refusals, ACdfThatWouldTakeTooLong) {
  const auto check = [](const std::string& family, const std::string& trials) {
    return Check(kTable, "u | trials(" + trials + ") + trunc(lb = 1) ~ x", SpecOf(family));
  };
  EXPECT_THAT(Refusal(check("beta_binomial", "20000")), HasSubstr("at most 10000 trials"));
  EXPECT_TRUE(check("beta_binomial", "20").ok());
  EXPECT_TRUE(check("binomial", "20000").ok());
}

TEST(Refusals, AFlatPriorAloneUnlessItHasTwoBounds) {
  const auto check = [](const std::string& target, const std::string& prior) {
    Spec spec = SpecOf("hurdle_gamma", {{target, prior}});
    spec.prior_only = true;
    return Check(kTable, "spent ~ x", spec);
  };
  EXPECT_TRUE(check("hu", "flat").ok());
  EXPECT_TRUE(check("shape", "flat(ub = 5)").ok());
  EXPECT_THAT(Refusal(check("x", "flat(ub = 5)")), HasSubstr("needs proper priors"));
}

TEST(Remarks, ALevelWithNoZerosSeparatesTheHurdle) {
  const auto warnings = [](const std::string& formula) {
    return Ok(Check(kTable, formula, SpecOf("hurdle_gamma"))).remarks.warnings;
  };
  EXPECT_THAT(warnings("spent ~ 1, hu ~ f"), Contains(Field(&Warning::code, "separation")));
  EXPECT_THAT(warnings("spent ~ f, hu ~ u"), testing::IsEmpty());
  EXPECT_THAT(
      Refusal(Check(kTable, "spent ~ 1, hu ~ 0 + f", SpecOf("hurdle_gamma", {{"b_hu", "flat"}}))),
      HasSubstr("\"hu_fb\" separates"));
}

TEST(Remarks, SayWhichCategoryANameIsFor) {
  EXPECT_THAT(Ok(Check(kTable, "grade ~ 1", SpecOf("categorical"))).remarks.notes,
              Contains("muB1 is for the category \"B-\""));
}

}  // namespace
}  // namespace hmcd::regression
