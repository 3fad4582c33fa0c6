#include "tests/models/formula/designs.h"

namespace hmcd::formula {
namespace {

const DesignOptions kBinomial = Kind(ResponseKind::kBinomial);
const DesignOptions kCount = Kind(ResponseKind::kCount);

TEST(ResponseTest, WordsForYesAndNoAreOneAndZeroInAnyCase) {
  for (const char* csv : {"y\n1\n0\n1\n", "y\nTRUE\nfalse\nTrue\n", "y\nYes\nno\nYes\n",
                          "y\nyes\nNO\nYES\n", "y\nY\nn\ny\n"}) {
    const Design design = DesignOf("y ~ 1", csv, kBinomial);
    EXPECT_THAT(design.response().y, ElementsAre(1, 0, 1)) << csv;
    EXPECT_THAT(design.remarks.warnings, IsEmpty()) << csv;
  }
  EXPECT_THAT(DesignOf("y ~ 1", "y\nyes\nyes\n", kBinomial).response().y, ElementsAre(1, 1));
}

TEST(ResponseTest, TheSecondOfTwoLevelsIsSuccess) {
  const char* csv = "y,k,w\ndead,2,yes\nalive,1,no\n";
  const Design design = DesignOf("y ~ 1", csv, kBinomial);
  EXPECT_THAT(design.response().y, ElementsAre(1, 0));
  EXPECT_THAT(design.remarks.notes, ElementsAre(HasSubstr(R"(success is "dead")")));
  EXPECT_THAT(DesignOf("factor(k) ~ 1", csv, kBinomial).response().y, ElementsAre(1, 0));
  EXPECT_THAT(DesignOf("y == 'alive' ~ 1", csv, kBinomial).response().y, ElementsAre(0, 1));
  EXPECT_THAT(DesignOf("w ~ 1", csv, {kBinomial.families, {{"w", {"yes", "no"}}}}).response().y,
              ElementsAre(0, 1));
}

TEST(ResponseTest, OtherBinomialResponsesAreRefused) {
  EXPECT_THAT(Refusal(Fit("y ~ 1", "y\n1\n2\n", kBinomial)),
              AllOf(HasSubstr("line 3"), HasSubstr("y | trials(n)")));
  EXPECT_THAT(Refusal(Fit("y ~ 1", "y\nyes\nno\nmaybe\n", kBinomial)),
              HasSubstr(R"("maybe", "no" and "yes")"));
}

TEST(ResponseTest, CbindGivesSuccessesAndTrials) {
  const char* csv = "s,n\n1,4\n3,3\n0,0\n";
  const Design design = DesignOf("cbind(s, n-s) ~ 1", csv, kBinomial);
  EXPECT_EQ(design.response().name, "cbind(s, n - s)");
  EXPECT_THAT(design.response().y, ElementsAre(1, 3, 0));
  EXPECT_THAT(design.response().trials, ElementsAre(4, 3, 0));
  EXPECT_THAT(Refusal(Fit("cbind(s, n) ~ 1", csv)), HasSubstr("--family binomial"));
}

TEST(ResponseTest, ImpossibleCountsNameTheRow) {
  EXPECT_THAT(DesignOf("y ~ 1", "y\n1.0\n0\n", kCount).response().y, ElementsAre(1, 0));
  EXPECT_THAT(Refusal(Fit("y ~ 1", "y\n1\n-2\n", kCount)),
              HasSubstr(R"(data.csv line 3: "y" is -2, but a count cannot be negative)"));
  EXPECT_THAT(Refusal(Fit("y ~ 1", "y\n1.5\n2\n", kCount)),
              HasSubstr(R"(line 2: "y" is 1.5, but a count must be whole)"));
  EXPECT_THAT(Refusal(Fit("cbind(s, n - s) ~ 1", "s,n\n1,4\n5,3\n", kBinomial)),
              AllOf(HasSubstr("line 3"), HasSubstr("more successes than trials")));
}

TEST(ResponseTest, ARealResponseOfTwoValuesSuggestsBinomial) {
  EXPECT_THAT(DesignOf("y ~ 1", "y\n0\n1\n").remarks.notes,
              ElementsAre(HasSubstr("--family binomial")));
  EXPECT_THAT(DesignOf("y ~ 1", "y\n0\n1\n2\n").remarks.notes, IsEmpty());
  EXPECT_THAT(DesignOf("y ~ 1", "y\n0\n1\n", kCount).remarks.notes, IsEmpty());
  EXPECT_THAT(Refusal(Fit("y ~ 1", "y\nyes\nno\n")), HasSubstr("--family bernoulli"));
}

TEST(ResponseTest, AValueOnTheEdgeSuggestsAFamily) {
  using enum ResponseKind;
  const auto refusal = [](const char* csv, ResponseKind kind, const char* name = "") {
    return Refusal(Fit("y ~ 1", csv, Kind(kind, name)));
  };
  const char *zero = "y\n0.5\n0\n", *ends = "y\n0\n0.5\n1\n";
  EXPECT_THAT(refusal(zero, kPositive, "lognormal"),
              AllOf(HasSubstr("line 3"), HasSubstr("use \x02--family hurdle_lognormal")));
  EXPECT_THAT(refusal(zero, kPositive, "weibull"), HasSubstr("hurdle_gamma\x03 or"));
  EXPECT_THAT(refusal(zero, kProportion), HasSubstr("zero_inflated_beta"));
  EXPECT_THAT(refusal(ends, kProportion), HasSubstr("zero_one_inflated_beta"));
  EXPECT_THAT(refusal(ends, kProportionOrZero), AllOf(HasSubstr("line 4"), HasSubstr("zero_one")));
  EXPECT_THAT(refusal("y\n1.5\n", kProportionOrEnds), HasSubstr("from 0 to 1"));
  EXPECT_THAT(refusal("y\n-1\n", kPositiveOrZero), HasSubstr("numbers from 0"));
  EXPECT_THAT(refusal("y\n2\n", kBinary), HasSubstr("--family binomial"));
  EXPECT_THAT(refusal("y\na\nb\n", kCount), HasSubstr("--family cumulative"));
  EXPECT_THAT(DesignOf("y ~ 1", ends, Kind(kProportionOrEnds)).response().y,
              ElementsAre(0, 0.5, 1));
  EXPECT_THAT(DesignOf("y ~ 1", zero, Kind(kPositiveOrZero)).response().y, ElementsAre(0.5, 0));
}

TEST(ResponseTest, ThePriorAloneNeedsNone) {
  const DesignOptions optional{.families = kBinomial.families, .needs_response = false};
  for (const char* csv : {"x,n\n1,4\n2,3\n", "s,x,n\n,1,4\nNA,2,3\n"}) {
    const Design design = DesignOf("cbind(s, n - s) ~ x", csv, optional);
    EXPECT_THAT(design.response().y, IsEmpty());
    EXPECT_THAT(design.response().trials, ElementsAre(4, 3));
    EXPECT_EQ(design.response().name, "cbind(s, n - s)");
    EXPECT_THAT(design.remarks.notes, ElementsAre(HasSubstr("location as 0 and its scale as 1")));
  }
  EXPECT_THAT(DesignOf("cbind(s, f) ~ x", "x\n1\n2\n", optional).remarks.notes,
              testing::Contains(HasSubstr("one trial")));
  EXPECT_THAT(DesignOf("y ~ 1", "y\n1\nNA\n0\n", optional).response().y, ElementsAre(1, 0));
  EXPECT_THAT(Refusal(Fit("y ~ x", "x\n1\n2\n")), HasSubstr(R"(no column "y")"));
}

TEST(ResponseTest, NewRowsGiveTheirTrialsOrCountAsOne) {
  const Recipe total = Ok(Fit("cbind(s, n - s) ~ x", "s,n,x\n1,4,1\n2,3,2\n", kBinomial)).recipe;
  EXPECT_THAT(Ok(total.Apply(Csv("x,n\n1,20\n2,7\n"))).response().trials, ElementsAre(20, 7));
  const Design without = Ok(total.Apply(Csv("x\n1\n")));
  EXPECT_THAT(without.response().trials, IsEmpty());
  EXPECT_THAT(without.remarks.notes, ElementsAre(HasSubstr("one trial")));

  const Recipe parts = Ok(Fit("cbind(s, f) ~ x", "s,f,x\n1,4,1\n2,3,2\n", kBinomial)).recipe;
  EXPECT_THAT(Ok(parts.Apply(Csv("x,s,f\n1,2,6\n"))).response().trials, ElementsAre(8));
}

}  // namespace
}  // namespace hmcd::formula
