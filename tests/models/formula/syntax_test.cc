#include "absl/strings/str_cat.h"
#include "tests/models/formula/designs.h"

namespace hmcd::formula {
namespace {

constexpr char kData[] = "y,wool,x,g\n1,A,1,u\n2,B,2,v\n4,A,3,v\n3,B,5,u\n";

// `marked` is a formula with an @ before the place that the error should point at.
void ExpectError(const std::string& marked, const std::string& words) {
  const size_t place = marked.find('@');
  const std::string formula = std::string(marked).erase(place, 1);
  const std::string excerpt = absl::StrCat("\n  ", formula, "\n  ", std::string(place, ' '), "^");
  EXPECT_THAT(Refusal(Fit(formula, kData)), AllOf(HasSubstr(words), testing::EndsWith(excerpt)));
}

TEST(SyntaxTest, MisspeltNamesGetTheNearest) {
  ExpectError("y ~ x + @wol", R"(data.csv has no column "wol"; did you mean "wool"?)");
  ExpectError("y ~ . - @wol", R"(did you mean "wool"?)");
  ExpectError("y ~ (1 | @site)", R"(choose from "y", "wool", "x" and "g")");
  ExpectError("y ~ @sqtr(x)", R"(no function "sqtr"; did you mean "sqrt"?)");
  ExpectError("y ~ scale(x, centre = @TRUE)", R"(did you mean "center"?)");
}

TEST(SyntaxTest, BrokenGrammarIsPointedAt) {
  ExpectError("@", "response ~ predictors");
  ExpectError("@~ x", "response ~ predictors");
  ExpectError("y @= x", "response ~ predictors");
  ExpectError("y ~ x +@", "ends too early");
  ExpectError("y ~ x + @* g", "expected a name");
  ExpectError("y ~ x @~ g", "unexpected");
  ExpectError("y ~ log@(x", "never closed");
  ExpectError("y ~ x@)", "unexpected");
  ExpectError("y ~ @`x", "never closed");
  ExpectError("y ~ body @mass", "backticks");
  ExpectError("y ~ @2x", "backticks");
  ExpectError("y ~ d@$x", "no meaning");
  ExpectError("y ~ I(x * @1e999)", "out of range");
  ExpectError("y ~ I(1 < x @< 3)", "cannot be chained");
}

TEST(SyntaxTest, CallsAreChecked) {
  ExpectError("y ~ @log()", "lacks its argument");
  ExpectError("y ~ sqrt(x, @2)", "too many");
  ExpectError("y ~ log(x, base = 2, base = @3)", "twice");
  ExpectError("y ~ factor(g, levels = @c('v', 'u', 'v'))", "listed twice");
  ExpectError("y ~ factor(g, levels = c('v', @x))", "constant");
  ExpectError("y ~ factor(x, levels = @1:1e9)", "more than");
  ExpectError("y ~ factor(g, labels = @c('a', 'b', 'c'))", "3 labels for 2 levels");
  ExpectError("y ~ relevel(g, ref = @'w')", R"(no level "w")");
  ExpectError("y ~ relevel(factor(x), ref = @5)", "in quotes");
  ExpectError("y ~ C(g, @contr.SAS)", "name of some contrasts");
  ExpectError("y ~ @Treatment('u')", "in C()");
  ExpectError("y ~ @ifelse(x > 1, 1)", R"(lacks its argument "no")");
  ExpectError("y ~ poly(x, @1.5)", "whole number");
  ExpectError("y ~ poly(x, @y)", "constant");
  ExpectError("y ~ @poly(x, 4)", "distinct values of \"x\", which is 4");
  ExpectError("y ~ log(@poly(x, 2))", "among the terms");
  ExpectError("y ~ @cbind(x, y)", "whole response");
  ExpectError("y ~ log(@.)", "dot");
  ExpectError("y ~ I(x@:y)", "joins terms");
  ExpectError("y ~ log(@wool)", R"(is a category, with "A" in data.csv line 2)");
}

TEST(SyntaxTest, WhatRWouldSilentlyMisreadIsRefused) {
  ExpectError("y ~ @1:x", "no variable");
  ExpectError("y ~ @-x:g", "no variable");
  ExpectError("y ~ x - @offset(x)", "only be added");
  ExpectError("y ~ wool:@offset(x)", "only be added");
}

TEST(SyntaxTest, ArithmeticOutsideIIsExplained) {
  ExpectError("y ~ x / @10", "inside I()");
  ExpectError("y ~ x^@0.5", "inside I()");
  ExpectError("y ~ @'x'", "backticks");
  ExpectError("@1 ~ x", "must name a column");
  EXPECT_THAT(DesignOf("y ~ x + x^2", kData).remarks.notes, ElementsAre(HasSubstr("inside I()")));
}

TEST(SyntaxTest, GroupTermsAreChecked) {
  ExpectError("y ~ x @| g", "in parentheses");
  ExpectError("y ~ x * (@1 | g)", "only be added");
  ExpectError("y ~ (@0 | g)", "nothing varies");
  ExpectError("y ~ (x | @1)", "holds the groups");
  ExpectError("y ~ (1 | g @| wool | x)", "one bar");
  ExpectError("y ~ (1 + (@1 | wool) | g)", "cannot hold another");
  ExpectError("y ~ (@offset(x) | g)", "outside");
  ExpectError("y ~ (1 | @g) + (x | g)", R"("Intercept" varies by "g" twice)");
  ExpectError("y ~ (1 | @g:wool) + (1 | wool:g)", "twice");
}

TEST(SyntaxTest, TheCaretAllowsForWideCharactersAndLineBreaks) {
  EXPECT_THAT(Refusal(Formula::Parse("âge ~\n体重 $")),
              testing::EndsWith("\n  âge ~ 体重 $\n             ^"));
}

TEST(SyntaxTest, ALongFormulaIsShownOnlyNearThePlace) {
  const std::string padding(5'000, ' ');
  const std::string message = Refusal(Formula::Parse("y ~" + padding + "$" + padding));
  EXPECT_LT(message.size(), 300);
  EXPECT_THAT(message, HasSubstr(" $ "));
}

TEST(SyntaxTest, MayUseAllowsForCaseAndForTheDot) {
  const Formula formula = Ok(Formula::Parse("log(y) ~ age + poly(x, 2, raw = T) + (1 | `a b`)"));
  for (const char* column : {"y", "Age", "x", "a b"}) EXPECT_TRUE(formula.MayUse(column)) << column;
  for (const char* column : {"log", "raw", "T", "z"})
    EXPECT_FALSE(formula.MayUse(column)) << column;
  EXPECT_TRUE(Ok(Formula::Parse("y ~ .")).MayUse("anything"));
}

}  // namespace
}  // namespace hmcd::formula
