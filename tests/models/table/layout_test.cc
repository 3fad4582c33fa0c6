#include <initializer_list>
#include <string>

#include "tests/models/table/reading.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace hmcd::table {
namespace {

constexpr char kClean[] = "y,x,g\n1.5,2,a\n3,4,b\n";
constexpr char kContents[] = "y: 1.5 3 | x: 2 4 | g: [a] [b]";

void ExpectClean(std::initializer_list<std::string> texts) {
  for (const std::string& text : texts) EXPECT_EQ(ContentsOf(text), kContents) << text;
}

TEST(Layout, CleanFilesNeedNoRemark) {
  const Table table = MustRead(test::ReadFile(test::SourcePath("examples/data/gopher.csv")));
  EXPECT_EQ(table.rows, 30);
  EXPECT_EQ(table.columns[4].numbers[0], 15.2);
  EXPECT_EQ(Said(table.remarks), "");
}

TEST(Layout, LineEndings) {
  ExpectClean({"y,x,g\r\n1.5,2,a\r\n3,4,b\r\n", "y,x,g\r1.5,2,a\r3,4,b",
               "y,x,g\n1.5,2,a\r\n3,4,b\n\x1a", "y,x,g\r\r\n1.5,2,a\r\r\n3,4,b\r\r\n"});
}

TEST(Layout, Delimiters) {
  ExpectClean({"y\tx\tg\n1.5\t2\ta\n3\t4\tb\n", "y;x;g\n1,5;2;a\n3;4;b\n",
               "y|x|g\n1.5|2|a\n3|4|b\n", "    y  x  g\n  1.5  2  a \n    3  4\tb\n",
               "y x g\n1,5 2 a\n3,0 4 b\n", "sep=;\ny;x;g\n1,5;2;a\n3;4;b\n",
               "y , x , g\n1.5 , \"2\" , a\n3 , 4 , b\n"});
  EXPECT_EQ(ContentsOf("y:x:g\n1.5:2:a\n3:4:b\n", {.delimiter = ":"}), kContents);
}

TEST(Layout, OtherDelimitersMayStandInCells) {
  EXPECT_EQ(ContentsOf("w, kg;h, m\n1,5;2,5\n3,5;4,5\n"), "w, kg: 1.5 3.5 | h, m: 2.5 4.5");
  EXPECT_EQ(ContentsOf("id\tdose\n1\tlevel 5\n2\tlevel 7\n"),
            "id: 1 2 | dose: [level 5] [level 7]");
  EXPECT_EQ(ContentsOf("x \"dose, mg\"\n1,5 2\n3,5 4\n"), "x: 1.5 3.5 | dose, mg: 2 4");
  EXPECT_EQ(ContentsOf("a,b\n1,x;y\n2,u;v\n"), "a: 1 2 | b: [x;y] [u;v]");
}

TEST(Layout, OneColumn) {
  EXPECT_EQ(ContentsOf("body weight\n1\n2\n"), "body weight: 1 2");
  EXPECT_EQ(ContentsOf("x\n1,5\n2,25\n"), "x: 1.5 2.25");
  EXPECT_EQ(ContentsOf("name\nAnn Lee\nBo Ek\n"), "name: [Ann Lee] [Bo Ek]");
}

TEST(Layout, TitlesAndCommentsAreSkippedWithANote) {
  for (const std::string title :
       {"Trial\n", "Trial,,\n,,\n", "Trial, May, by Ann\n", "a b c\n\n", "# y,x,z\n# \"open\n",
        "\n\n", "\"Big\" trial\n", "Date,2024,\nSite,7,\n", "Made:,today\n"}) {
    const Table table = MustRead(title + kClean);
    EXPECT_EQ(Contents(table), kContents) << title;
    EXPECT_THAT(Said(table.remarks), Mentions("skipped", "above the header", "--skip")) << title;
  }
}

TEST(Layout, SkipNamesTheHeader) {
  EXPECT_EQ(ContentsOf(std::string("p,q,r\n7,8,9\n") + kClean, {.skip = 2}), kContents);
  EXPECT_THAT(RefusalOf(kClean, {.skip = 9}), Mentions("no header", "--skip"));
}

TEST(Layout, TheHeaderMayStartWithAHash) {
  ExpectClean({"# y x g\n1.5 2 a\n3 4 b\n", "# made today\n# y,x,g\n1.5,2,a\n3,4,b\n"});
  EXPECT_EQ(ContentsOf("#,x\n1,5\n2,6\n"), "#: 1 2 | x: 5 6");
}

TEST(Layout, AFirstRowWithoutNumbersIsStillARow) {
  EXPECT_EQ(ContentsOf("g x\na .\nb 2\n"), "g: [a] [b] | x: NA 2");
  EXPECT_EQ(ContentsOf("x,g\n\n,a\n2,b\n"), "x: NA 2 | g: [a] [b]");
}

TEST(Layout, NumbersAsNames) {
  EXPECT_EQ(ContentsOf("land,2019,2020\nA,1,2\n"), "land: [A] | 2019: 1 | 2020: 2");
  EXPECT_EQ(ContentsOf("Sales by year\nland,2019\nA,1\nB,2\n"), "land: [A] [B] | 2019: 1 2");
  EXPECT_THAT(RefusalOf("1,2\n3,4\n"), Mentions("line 1", "only numbers", "--skip 0"));
  EXPECT_EQ(ContentsOf("1,2\n3,4\n", {.skip = 0}), "1: 3 | 2: 4");
}

TEST(Layout, RowNamesOfRAndPandasAreLeftOut) {
  ExpectClean({"\"\",\"y\",\"x\",\"g\"\n\"1\",1.5,2,\"a\"\n\"2\",3,4,\"b\"\n",
               "\"y\" \"x\" \"g\"\n\"7\" 1.5 2 \"a\"\n\"2\" 3 4 \"b\"\n",
               "y\tx\tg\n1\t1.5\t2\ta\n2\t3\t4\tb\n", "y x g\nAnn 1.5 2 a\nBo 3 4 b\n",
               ",y,x,g\n0,1.5,2,a\n1,3,4,b\n"});
  EXPECT_EQ(ContentsOf("\"x\"\n\"1\" 5\n\"2\" 6\n"), "x: 5 6");
}

TEST(Layout, AShortHeaderAboveOrdinaryCellsIsAnError) {
  EXPECT_THAT(RefusalOf("y,x\n1.5,2,3\n2.5,4,5\n"), Mentions("line 2", "3 cells"));
  EXPECT_THAT(RefusalOf("y,x\n1,2,3\n1,4,5\n"), Mentions("line 2", "3 cells"));
}

TEST(Rows, EmptyOnesAndCommentsAreSkippedWithANote) {
  const Table table = MustRead("y,x,g\n\n1.5,2,a\n,,\n# later\n3,4,b\n  \n");
  EXPECT_EQ(Contents(table), kContents);
  EXPECT_THAT(table.lines, testing::ElementsAre(3, 6));
  EXPECT_THAT(Said(table.remarks), Mentions("3 empty rows", "1 comment, on line 5"));
}

TEST(Rows, TrailingSeparators) {
  ExpectClean({"y,x,g,\n1.5,2,a,\n3,4,b,\n", "y,x,g\n1.5,2,a,\n3,4,b,\n",
               "y,x,g,\n1.5,2,a\n3,4,b\n", "y,x,g\n1.5,2,a\n3,4,b,,\n",
               "y,x,g,,\n1.5,2,a,,check\n3,4,b,,\n"});
  EXPECT_THAT(RefusalOf("y,x,g,\n1,2,a,\n3,b,\n5,6,c,\n"), Mentions("line 3", "2 cells"));
}

TEST(Rows, QuotesHoldAnything) {
  const Table table =
      MustRead("g,x\r\n\"a,\"\"b\"\"\r\nc\",1\r\n5\" nail,2\r\n\"R's \\\"way\\\"\",3\r\n");
  EXPECT_EQ(Contents(table), "g: [a,\"b\"\nc] [5\" nail] [R's \"way\"] | x: 1 2 3");
  EXPECT_THAT(table.lines, testing::ElementsAre(2, 4, 5));
}

TEST(Rows, RaggedOnesAreErrors) {
  EXPECT_THAT(RefusalOf("y,x\n1,2\n3\n4,5\n"),
              Mentions("data.csv line 3", "1 cell", "--delimiter"));
  EXPECT_THAT(RefusalOf("y,x\n1,2\n3,4,5\n"), Mentions("line 3", "3 cells"));
  EXPECT_THAT(RefusalOf("y,x\n1,2,3\n4,5\n6,7\n"), Mentions("line 2", "3 cells"));
  EXPECT_THAT(RefusalOf("y,x,g\n1,2\n3,4\n5,6\n"), Mentions("line 2", "2 cells"));
  EXPECT_THAT(RefusalOf("y x g\n1 2 a\n3 4\n5 6 c\n"), Mentions("line 3", "2 cells"));
  EXPECT_THAT(RefusalOf("g,h,k\na,b\nc,d,e\nf,g,h\n"), Mentions("line 2", "2 cells"));
}

TEST(Rows, OpenQuotesAreErrors) {
  EXPECT_THAT(RefusalOf("y,g\n1,a\n2,\"b\n3,c\n"), Mentions("line 3, column \"g\"", "quote"));
  EXPECT_THAT(RefusalOf("y,g\n1,\"a\n2,\"b\"\n"), Mentions("line 2", "quote"));
  EXPECT_THAT(RefusalOf("y,\"g\n1,2\n3,4\n"), Mentions("line 1", "quote"));
}

TEST(Rows, DoubtfulOnesGetAWarning) {
  EXPECT_THAT(Said(MustRead("y,g\n1,\"a\n2,b\"\n").remarks), Mentions("rows_in_cell", "line 2"));
  EXPECT_THAT(Said(MustRead("g,y\na,1\nb,2\nTotal,3\n").remarks), Mentions("total_row", "line 4"));
}

TEST(Rows, NoneIsAnError) {
  EXPECT_THAT(RefusalOf("y,x\n,\n"), Mentions("line 1", "no rows"));
  EXPECT_THAT(RefusalOf(""), Mentions("no rows", "empty"));
}

TEST(Columns, ANameUsedTwiceSpoilsOnlyItsColumns) {
  const Table table = MustRead("x,y,x\n1,2,3\n");
  EXPECT_THAT(test::Refusal(table.columns[0].unusable), Mentions("line 1", "\"x\" twice"));
  EXPECT_TRUE(table.columns[1].unusable.ok());
  EXPECT_FALSE(table.columns[2].unusable.ok());
}

TEST(Columns, OnlyWantedOnesGetCells) {
  EXPECT_EQ(ContentsOf(kClean, {.wanted = [](absl::string_view name) { return name == "x"; }}),
            "y: | x: 2 4 | g:");
}

TEST(Options, WrongOnesAreNamed) {
  EXPECT_THAT(RefusalOf(kClean, {.delimiter = "::"}), Mentions("--delimiter", "::"));
  EXPECT_THAT(RefusalOf(kClean, {.decimal = ";"}), Mentions("--decimal", ";"));
  EXPECT_THAT(RefusalOf(kClean, {.skip = -1}), Mentions("--skip", "-1"));
}

}  // namespace
}  // namespace hmcd::table
