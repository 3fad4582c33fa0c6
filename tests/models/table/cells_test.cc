#include <string>
#include <vector>

#include "tests/models/table/reading.h"
#include "tests/support/status.h"

namespace hmcd::table {
namespace {

using Cells = std::vector<std::string>;

// A table whose one column, "age", holds `cells` from line 2 on.
Table TableOf(const Cells& cells, const ReadOptions& options = {}) {
  std::string text = ",age\n";
  for (const std::string& cell : cells) text += "row,\"" + cell + "\"\n";
  return MustRead(text, options);
}

std::string Values(const Cells& cells, const ReadOptions& options = {}) {
  return Contents(TableOf(cells, options));
}

std::string Objection(const Cells& cells, const ReadOptions& options = {}) {
  return test::Refusal(TableOf(cells, options).columns[0].not_a_category);
}

// What is said about a column that serves as it is.
std::string RemarksOn(const Cells& cells) {
  const Column column = TableOf(cells).columns[0];
  test::Ok(column.not_a_category);
  return Said(column.remarks);
}

TEST(Numbers, AsPeopleWriteThem) {
  EXPECT_EQ(Values({" 7 ", "+1", "1e3", "1.0", "−2", ".5", "5.", "\u00a03", "09", "－１２"}),
            "age: 7 1 1000 1 -2 0.5 5 3 9 -12");
}

TEST(Numbers, WithThousandsSetOff) {
  EXPECT_EQ(Values({"1,234.5", "2,000", "12,34,567"}), "age: 1234.5 2000 1234567");
  EXPECT_EQ(Values({"1.234,5", "2.000"}), "age: 1234.5 2000");
  EXPECT_EQ(Values({"1 234", "1\u202f234", "-1'234.5"}), "age: 1234 1234 -1234.5");
  EXPECT_THAT(Objection({"1.5", "12,34.5"}), Mentions("line 3", "not a number"));
}

TEST(Numbers, EitherReadingAsksForTheOption) {
  EXPECT_THAT(Objection({"7", "1,234"}),
              Mentions("line 3, column \"age\"", "1234 or 1.234", "--decimal"));
  EXPECT_EQ(Values({"7", "1,234"}, {.decimal = "."}), "age: 7 1234");
  EXPECT_EQ(Values({"7", "1,234"}, {.decimal = ","}), "age: 7 1.234");
  EXPECT_EQ(Values({"7", "1.234"}), "age: 7 1.234");
  EXPECT_THAT(test::Refusal(MustRead("x;y\n1.234;5\n").columns[0].not_a_category),
              Mentions("line 2", "--decimal"));
}

TEST(Numbers, OtherColumnsSettleTheMarkEvenIfUnwanted) {
  const Table table = MustRead("x;y;z\n1,234;1.234;0,5\n",
                               {.wanted = [](absl::string_view name) { return name != "z"; }});
  EXPECT_EQ(Contents(table), "x: 1.234 | y: 1234 | z:");
  EXPECT_THAT(Said(table.columns[1].remarks), Mentions("read as 1234", "--decimal"));
}

TEST(Numbers, MarksMustAgree) {
  EXPECT_THAT(Objection({"1.5", "2,5"}), Mentions("line 3", "\"1.5\" on line 2", "decimal marks"));
  EXPECT_THAT(Objection({"1.5"}, {.decimal = ","}), Mentions("\"1.5\"", "--decimal"));
}

TEST(Numbers, LongIdentifiersNeverMerge) {
  const Cells twins = {"1", "9007199254740992", "9007199254740993"};
  EXPECT_EQ(Values(twins), "age: [1] [9007199254740992] [9007199254740993]");
  EXPECT_THAT(Objection(twins), Mentions("line 4", "too many digits", "factor(age)"));
  EXPECT_THAT(RemarksOn({"1", "9007199254740993"}), Mentions("rounded_digits", "line 3"));
  EXPECT_EQ(RemarksOn({"1", "1700000000000000000"}), "");
  EXPECT_THAT(RemarksOn({"7", "007"}), Mentions("merged_codes", "\"007\""));
}

TEST(Missing, UsualMarks) {
  for (const std::string mark : {"", "NA", "NaN", "N/A", "null", ".", "#N/A"}) {
    EXPECT_EQ(Values({mark, "1", mark}), "age: NA 1 NA");
    EXPECT_EQ(Values({mark, "a", mark}), "age: NA [a] NA");
  }
  EXPECT_EQ(Values({"1", "Na"}), "age: 1 NA");
  EXPECT_EQ(Values({"K", "Na", "None"}), "age: [K] [Na] [None]");
}

TEST(Missing, GivenMarksReplaceTheUsualOnes) {
  EXPECT_EQ(Values({"1", "-999", "-999.0", "?", ""}, {.missing = {"-999", "?"}}),
            "age: 1 NA NA NA NA");
  EXPECT_EQ(Values({"NA", "ZA", "?"}, {.missing = {"?"}}), "age: [NA] [ZA] NA");
}

TEST(Logicals, AreTrueAndFalseInAnyCase) {
  EXPECT_EQ(Values({"TRUE", "true", "False", "NA"}), "age: true true false NA");
  EXPECT_EQ(Values({"Yes", "no"}), "age: [Yes] [no]");
}

TEST(NumbersGoneWrong, NameTheCellAndKeepTheirSpelling) {
  EXPECT_EQ(
      Objection({"1.0", "2", "4o"}),
      R"(data.csv line 4, column "age": "4o" is not a number; for a category, write factor(age))");
  EXPECT_EQ(Values({"1.0", "NA", "4o"}), "age: [1.0] NA [4o]");
  EXPECT_THAT(Objection({"1", "?", "3"}), Mentions("\"?\"", "--na"));
  EXPECT_THAT(Objection({"0", "age", "0", "age"}), Mentions("line 3", "repeats the header"));
}

TEST(NumbersGoneWrong, NeverMakeAFactorOfManyLevels) {
  Cells cells(30, "<5");
  for (int i = 5; i < 15; ++i) cells.push_back(std::to_string(i));
  EXPECT_THAT(Objection(cells), Mentions("line 2", "\"<5\" is not a number"));
}

TEST(NumbersGoneWrong, QuantitiesAreNoLevelsHoweverOftenRepeated) {
  EXPECT_THAT(Objection({"12%", "12%"}), Mentions("\"12%\"", "percentage"));
  EXPECT_THAT(Objection({"$1,200", "$1,200"}), Mentions("\"$1,200\"", "currency"));
  EXPECT_THAT(Objection({"1", "-Inf", "-Inf"}), Mentions("\"-Inf\"", "finite"));
  EXPECT_THAT(Objection({"1", "1e999"}), Mentions("line 3", "\"1e999\""));
  for (const std::string date : {"2024-01-31", "1/31/24", "31.01.2024", "31-Jan-2024", "10:30"}) {
    EXPECT_THAT(Objection({date, date}), Mentions(date, "date", "factor(age)"));
  }
}

TEST(Categories, SmallFactorsGetANote) {
  EXPECT_THAT(RemarksOn({"0", "1", "2+", "2+"}), Mentions("\"2+\"", "is a factor"));
  EXPECT_THAT(Objection({"0", "1", "2+", "1"}), Mentions("line 4", "\"2+\""));
}

TEST(Categories, MayHoldDigits) {
  EXPECT_EQ(RemarksOn({"F0", "F1", "F2", "17"}), "");
  EXPECT_EQ(RemarksOn({"18-25", "26-40", "41-60", "61+"}), "");
  EXPECT_EQ(RemarksOn({"1st", "2nd", "1st", "3rd"}), "");
  EXPECT_EQ(RemarksOn({"sup", "inf"}), "");
}

TEST(Categories, LevelsThatDifferByCaseStayApartWithAWarning) {
  EXPECT_EQ(Values({"Male", "male"}), "age: [Male] [male]");
  EXPECT_THAT(RemarksOn({"Male", "male"}), Mentions("levels_differ_by_case", "\"Male\" on line 2"));
  EXPECT_THAT(RemarksOn({"Été", "été"}), Mentions("levels_differ_by_case", "line 3"));
  EXPECT_THAT(RemarksOn({"Male", "Male."}), Mentions("levels_differ_by_case", "final point"));
}

}  // namespace
}  // namespace hmcd::table
