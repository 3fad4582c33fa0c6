#include "tests/models/formula/designs.h"

namespace hmcd::formula {
namespace {

constexpr char kDated[] = "y,day\n1,1969-12-31\n2,2024-02-29\n4,2024-03-01 00:00:00\n";

TEST(DatesTest, CountAsDaysSince1970WithOneNote) {
  const Design design = DesignOf("y ~ day + as.numeric(day - as.Date('2024-01-01'))", kDated);
  EXPECT_THAT(design.columns[1].values, ElementsAre(-1, 19782, 19783));
  EXPECT_THAT(design.columns[2].values, ElementsAre(-19724, 59, 60));
  EXPECT_THAT(design.remarks.notes, ElementsAre(HasSubstr("days since 1970-01-01")));
  EXPECT_THAT(DesignOf("day ~ y", kDated).response().y, ElementsAre(-1, 19782, 19783));
}

TEST(DatesTest, CompareWithADateInQuotes) {
  const Design design = DesignOf("y ~ I(day > '2024-02-28') + I(day == '2024-02-29')", kDated);
  EXPECT_THAT(design.columns[1].values, ElementsAre(0, 1, 1));
  EXPECT_THAT(design.columns[2].values, ElementsAre(0, 1, 0));
}

TEST(DatesTest, AreLevelsWhereACategoryIsAskedFor) {
  const Design design = DesignOf("y ~ factor(day) + (1 | day)", kDated);
  EXPECT_EQ(design.columns[1].name, "factor(day)2024-02-29");
  EXPECT_EQ(design.groupings[0].levels[0], "1969-12-31");
  EXPECT_THAT(design.remarks.notes, IsEmpty());
  EXPECT_EQ(DesignOf("y ~ day", kDated, Levels("day", {"2024-02-29"})).columns[1].name,
            "day1969-12-31");
}

TEST(DatesTest, ACellThatIsNoDateIsNamed) {
  for (const std::string cell : {"2023-02-29", "2024-03-01T10:00", "01/03/2024", "20240301"}) {
    EXPECT_THAT(Refusal(Fit("y ~ day", std::string(kDated) + "3," + cell)),
                AllOf(HasSubstr("line 5"), HasSubstr(cell)));
    EXPECT_THAT(Refusal(Ok(Fit("y ~ day", kDated)).recipe.Apply(Csv("day\n" + cell))),
                AllOf(HasSubstr("line 2"), HasSubstr(cell)));
  }
}

TEST(DatesTest, NewRowsMayHaveNewDates) {
  const Design design = Ok(Ok(Fit("y ~ day", kDated)).recipe.Apply(Csv("day\n2000-01-01\n")));
  EXPECT_THAT(design.columns[1].values, ElementsAre(10957));
}

}  // namespace
}  // namespace hmcd::formula
