#include "tests/models/formula/designs.h"

namespace hmcd::formula {
namespace {

const DesignOptions kBinomial = {ResponseKind::kBinomial, {}};
const DesignOptions kCount = {ResponseKind::kCount, {}};

TEST(ResponseTest, WordsForYesAndNoAreOneAndZeroInAnyCase) {
  for (const char* csv : {"y\n1\n0\n1\n", "y\nTRUE\nfalse\nTrue\n", "y\nYes\nno\nYes\n",
                          "y\nyes\nNO\nYES\n", "y\nY\nn\ny\n"}) {
    const Design design = DesignOf("y ~ 1", csv, kBinomial);
    EXPECT_THAT(design.response, ElementsAre(1, 0, 1)) << csv;
    EXPECT_THAT(design.remarks.warnings, IsEmpty()) << csv;
  }
  EXPECT_THAT(DesignOf("y ~ 1", "y\nyes\nyes\n", kBinomial).response, ElementsAre(1, 1));
}

TEST(ResponseTest, TheSecondOfTwoLevelsIsSuccess) {
  const char* csv = "y,k,w\ndead,2,yes\nalive,1,no\n";
  const Design design = DesignOf("y ~ 1", csv, kBinomial);
  EXPECT_THAT(design.response, ElementsAre(1, 0));
  EXPECT_THAT(design.remarks.notes, ElementsAre(HasSubstr(R"(success is "dead")")));
  EXPECT_THAT(DesignOf("factor(k) ~ 1", csv, kBinomial).response, ElementsAre(1, 0));
  EXPECT_THAT(DesignOf("y == 'alive' ~ 1", csv, kBinomial).response, ElementsAre(0, 1));
  EXPECT_THAT(DesignOf("w ~ 1", csv, {ResponseKind::kBinomial, {{"w", {"yes", "no"}}}}).response,
              ElementsAre(0, 1));
}

TEST(ResponseTest, OtherBinomialResponsesAreRefused) {
  EXPECT_THAT(Refusal(Fit("y ~ 1", "y\n1\n2\n", kBinomial)),
              AllOf(HasSubstr("line 3"), HasSubstr("cbind")));
  EXPECT_THAT(Refusal(Fit("y ~ 1", "y\nyes\nno\nmaybe\n", kBinomial)),
              HasSubstr(R"("maybe", "no" and "yes")"));
}

TEST(ResponseTest, CbindGivesSuccessesAndTrials) {
  const char* csv = "s,n\n1,4\n3,3\n0,0\n";
  const Design design = DesignOf("cbind(s, n-s) ~ 1", csv, kBinomial);
  EXPECT_EQ(design.response_name, "cbind(s, n - s)");
  EXPECT_THAT(design.response, ElementsAre(1, 3, 0));
  EXPECT_THAT(design.trials, ElementsAre(4, 3, 0));
  EXPECT_THAT(Refusal(Fit("cbind(s, n) ~ 1", csv)), HasSubstr("--family binomial"));
}

TEST(ResponseTest, ImpossibleCountsNameTheRow) {
  EXPECT_THAT(DesignOf("y ~ 1", "y\n1.0\n0\n", kCount).response, ElementsAre(1, 0));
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
  EXPECT_THAT(Refusal(Fit("y ~ 1", "y\nyes\nno\n")), HasSubstr("--family binomial"));
}

TEST(ResponseTest, ThePriorAloneNeedsNone) {
  const DesignOptions optional{ResponseKind::kBinomial, {}, /*needs_response=*/false};
  for (const char* csv : {"x,n\n1,4\n2,3\n", "s,x,n\n,1,4\nNA,2,3\n"}) {
    const Design design = DesignOf("cbind(s, n - s) ~ x", csv, optional);
    EXPECT_THAT(design.response, IsEmpty());
    EXPECT_THAT(design.trials, ElementsAre(4, 3));
    EXPECT_EQ(design.response_name, "cbind(s, n - s)");
    EXPECT_THAT(design.remarks.notes, ElementsAre(HasSubstr("location as 0 and its scale as 1")));
  }
  EXPECT_THAT(DesignOf("cbind(s, f) ~ x", "x\n1\n2\n", optional).remarks.notes,
              testing::Contains(HasSubstr("one trial")));
  EXPECT_THAT(DesignOf("y ~ 1", "y\n1\nNA\n0\n", optional).response, ElementsAre(1, 0));
  EXPECT_THAT(Refusal(Fit("y ~ x", "x\n1\n2\n")), HasSubstr(R"(no column "y")"));
}

TEST(ResponseTest, NewRowsGiveTheirTrialsOrCountAsOne) {
  const Recipe total = Ok(Fit("cbind(s, n - s) ~ x", "s,n,x\n1,4,1\n2,3,2\n", kBinomial)).recipe;
  EXPECT_THAT(Ok(total.Apply(Csv("x,n\n1,20\n2,7\n"))).trials, ElementsAre(20, 7));
  const Design without = Ok(total.Apply(Csv("x\n1\n")));
  EXPECT_THAT(without.trials, IsEmpty());
  EXPECT_THAT(without.remarks.notes, ElementsAre(HasSubstr("one trial")));

  const Recipe parts = Ok(Fit("cbind(s, f) ~ x", "s,f,x\n1,4,1\n2,3,2\n", kBinomial)).recipe;
  EXPECT_THAT(Ok(parts.Apply(Csv("x,s,f\n1,2,6\n"))).trials, ElementsAre(8));
}

}  // namespace
}  // namespace hmcd::formula
