// What survey and experiment programs put around a table.

#include "absl/strings/str_replace.h"
#include "tests/models/table/reading.h"

namespace hmcd::table {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Not;

const std::string kHeader = "Finished,arm,Q1\n";
const std::string kQuestions = "Finished,arm,\"Your age,\nin years\"\n";
const std::string kIds =
    R"("{""ImportId"":""finished""}","{""ImportId"":""arm""}","{""ImportId"":""QID1""}")"
    "\n";
const std::string kRows = "1,a,55\n1,b,41\n0,a,30\n";
const std::string kContents = "Finished: 1 1 0 | arm: [a] [b] [a] | Q1: 55 41 30";

TEST(SurveyTest, RowsUnderTheHeaderAreSkippedWithANote) {
  for (const std::string& rows :
       {kQuestions + kIds, kQuestions, kIds, std::string("Done,Group,How old are you?\n"),
        std::string("Done,Group,Age\n{'ImportId': 'a'},{'ImportId': 'b'},{'ImportId': 'c'}\n")}) {
    const Table table = MustRead(kHeader + rows + kRows);
    EXPECT_EQ(Contents(table), kContents) << rows;
    EXPECT_THAT(Said(table.remarks), Mentions("line 2", "survey", "--all-rows")) << rows;
    EXPECT_GT(MustRead(kHeader + rows + kRows, {.all_rows = true}).rows, 3);
  }
}

TEST(SurveyTest, LinesKeepTheirNumbers) {
  EXPECT_THAT(MustRead(kHeader + kQuestions + kIds + kRows).lines, ElementsAre(5, 6, 7));
}

TEST(SurveyTest, AnExportMayBeUtf16WithTabs) {
  const std::string text = absl::StrReplaceAll(kHeader + kQuestions + kIds + kRows,
                                               {{",\n", ",\n"}, {",", "\t"}, {"\n", "\r\n"}});
  EXPECT_EQ(ContentsOf(Encoded(text, "UTF-16")), kContents);
}

TEST(SurveyTest, AnOddRespondentIsStillARow) {
  for (const std::string row :
       {"refused,c,refused\n", "not sure?,a,about forty\n", "1,arm,how old?\n", "?,c,?\n",
        "<1,c,not sure?\n", "none,why ask?,none\n", "Finished,arm,Q1\n", "NA,arm,\n",
        "did not finish,no arm,not given\n"}) {
    EXPECT_EQ(MustRead(kHeader + row + kRows).rows, 4) << row;
  }
  EXPECT_EQ(MustRead("item,answer\nIs it red?,maybe\nIs it big?,no\nIs it old?,yes\n").rows, 3);
  EXPECT_EQ(MustRead(kHeader + "1,a,20\n" + kIds + kRows).rows, 5);
}

TEST(FooterTest, KeysAndValuesBelowAnEmptyLineAreSkippedWithANote) {
  for (const std::string block :
       {"\nextraInfo\nsession,001\nframeRate,60.0\n", "\r\nsession,1\r\nparticipant,\r\n\r\n",
        ",,\nextraInfo,,\nsession,001,\n", "\nSource: our lab\n", "\na=1\n\nb=2",
        "\nextraInfo\na,1\nb,2\nc,3\nd,4\ne,5\nf,\"6,5\"\n"}) {
    const Table table = MustRead(kHeader + kRows + block, {.keeps_empty_rows = true});
    EXPECT_EQ(Contents(table), kContents) << block;
    EXPECT_THAT(Said(table.remarks), Mentions("line 6", "below the table", "--all-rows")) << block;
    EXPECT_NE(ContentsOf(kHeader + kRows + block, {.all_rows = true}), kContents);
  }
  EXPECT_EQ(ContentsOf("g,y\na,1\nb,2\n\nextraInfo\nsession,001\n"), "g: [a] [b] | y: 1 2");
  EXPECT_EQ(ContentsOf("g,y,x\na,1,2\na,2,3\n\nsession,1\nrate,60\n"),
            "g: [a] [a] | y: 1 2 | x: 2 3");
}

TEST(FooterTest, RowsBelowAnEmptyLineStayRows) {
  for (const std::string text :
       {"name,y\nann,1\nbob,2\n\ncy,3\ndee,4\n", "dose,y\n1,1\n2,2\n\nnone,3\nplacebo,4\n",
        "name,y,x\nann,1,2\nbob,2,3\n\ncy,,\ndee,4,\n", "name\nann\nbob\n\ncy\ndee\n",
        "y,x,note\n1,2,a\n2,3,b\n3,4,c\n4,5,\"first\n\nthen: more\"\n"}) {
    const Table table = MustRead(text);
    EXPECT_EQ(table.rows, 4) << text;
    EXPECT_THAT(Said(table.remarks), Not(HasSubstr("below the table")));
  }
}

TEST(FooterTest, WhatMayBeRowsThatLackCellsIsRefused) {
  EXPECT_THAT(RefusalOf("name,y,x\nann,1,2\nbob,2,3\nal,1,1\n\ncy,3\ndee,4\n"),
              HasSubstr("line 6"));
  EXPECT_THAT(RefusalOf(kHeader + kRows + "\n1,a\n"), HasSubstr("line 6"));
  EXPECT_THAT(RefusalOf(kHeader + kRows + "\nextraInfo\nsession,1\n" + kRows), HasSubstr("line 6"));
}

}  // namespace
}  // namespace hmcd::table
