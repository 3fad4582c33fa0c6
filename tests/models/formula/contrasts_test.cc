#include "tests/models/formula/designs.h"

namespace hmcd::formula {
namespace {

constexpr char kRows[] = "y,f,h,k,g\n1,a,u,1,p\n2,b,v,2,p\n4,c,u,3,q\n3,a,v,1,q\n";

TEST(ContrastsTest, TheFormulaOverridesAColumnsAndThoseTheOthers) {
  const DesignOptions options = {.contrasts = {{"", "sum"}, {"k", "poly"}, {"f", "sdif"}}};
  const Design design =
      DesignOf("y ~ factor(k) + h + C(f, Treatment('b')) + (f | g)", kRows, options);
  EXPECT_THAT(Names(design.columns),
              ElementsAre("(Intercept)", "factor(k).L", "factor(k).Q", "h1",
                          R"(C(f, Treatment("b"))a)", R"(C(f, Treatment("b"))c)"));
  EXPECT_THAT(Names(design.groupings[0].effects), ElementsAre("Intercept", "fb-a", "fc-b"));
  EXPECT_THAT(design.remarks.notes, IsEmpty());
  EXPECT_EQ(design.columns[3].product.factors.size(), 1);
  EXPECT_THAT(DesignOf("y ~ C(f, Sum)", kRows).columns[1].values, ElementsAre(1, 0, -1, 1));
}

TEST(ContrastsTest, MistakesNameTheOption) {
  EXPECT_THAT(Refusal(Fit("y ~ f", kRows, {.contrasts = {{"f", "summ"}}})),
              AllOf(HasSubstr("--contrasts"), HasSubstr(R"(did you mean "sum")")));
  EXPECT_THAT(Refusal(Fit("y ~ f", kRows, {.contrasts = {{"w", "sum"}}})),
              AllOf(HasSubstr("--contrasts"), HasSubstr("no column")));
  EXPECT_THAT(Refusal(Fit("y ~ f", kRows, {.contrasts = {{"f", "sum"}, {"F", "sum"}}})),
              HasSubstr("twice"));
  EXPECT_THAT(DesignOf("y ~ k", kRows, {.contrasts = {{"k", "sum"}}}).remarks.notes,
              ElementsAre(HasSubstr("is ignored")));
  std::string many = "y\n";
  for (int i = 0; i < 31; ++i) many += std::to_string(i) + "\n";
  EXPECT_THAT(Refusal(Fit("y ~ ordered(y)", many)), HasSubstr("at most 30"));
}

}  // namespace
}  // namespace hmcd::formula
