#include "base/text.h"

#include <vector>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"

namespace hmcd {
namespace {

TEST(Text, QuotesWithoutControlCharactersOrBrokenOnes) {
  EXPECT_EQ(Quoted("a\x1b[2J\n"), "\"a\\x1b[2J\\x0a\"");
  const std::string start(79, 'x');
  EXPECT_EQ(Quoted(start + "é"), absl::StrCat("\"", start, "…\""));
}

TEST(Text, CountsAndLists) {
  EXPECT_EQ(Counted(1, "row"), "1 row");
  EXPECT_EQ(Counted(1234567, "row"), "1,234,567 rows");
  EXPECT_EQ(Counted(-100, "row"), "-100 rows");
  const std::vector<std::string> names = {"a", "b", "c"};
  EXPECT_EQ(Listed(names), R"("a", "b" and "c")");
  EXPECT_EQ(Listed(names, 1), R"("a" and 2 more)");
}

TEST(Text, SuggestsTheNearestNamesOrElseAll) {
  const std::vector<std::string> names = {"wool", "tension"};
  EXPECT_EQ(Suggestion("tesnion", names), R"(did you mean "tension"?)");
  EXPECT_EQ(Suggestion("WOOL", names), R"(did you mean "wool"?)");
  EXPECT_EQ(Suggestion("age", names), R"(choose from "wool" and "tension")");
}

TEST(Text, OnlyTheStarIsSpecialInAPattern) {
  EXPECT_TRUE(Matches("r_g[*,Intercept]", "r_g[a,Intercept]"));
  EXPECT_TRUE(Matches("*a*b*", "ab"));
  EXPECT_FALSE(Matches("r_g", "r_g[a]"));
  EXPECT_FALSE(Matches("a.?", "abc"));
  EXPECT_FALSE(Matches("ab*ba", "aba"));
}

TEST(TextTest, WritesSizesInBinaryUnits) {
  EXPECT_EQ(Bytes(512), "512 B");
  EXPECT_EQ(Bytes(3 << 19), "1.5 MiB");
}

}  // namespace
}  // namespace hmcd
