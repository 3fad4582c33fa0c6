#include <string>
#include <utility>

#include "tests/models/table/reading.h"

namespace hmcd::table {
namespace {

using std::string_literals::operator""s;

constexpr char kClean[] = "größe,city\n1.5,Besançon\n2,São Paulo\n";
constexpr char kContents[] = "größe: 1.5 2 | city: [Besançon] [São Paulo]";

TEST(Encoding, UnicodeIsKnownWithOrWithoutItsMark) {
  for (const char* encoding : {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"}) {
    const Table table = MustRead(Encoded("\ufeff"s + kClean, encoding));
    EXPECT_EQ(Contents(table), kContents) << encoding;
    EXPECT_EQ(Said(table.remarks), "") << encoding;
  }
  EXPECT_EQ(ContentsOf(Encoded(kClean, "UTF-16LE")), kContents);
  EXPECT_EQ(ContentsOf(Encoded(kClean, "UTF-16BE")), kContents);
}

TEST(Encoding, AGuessedCodePageGetsANote) {
  const Table table = MustRead(Encoded(kClean, "WINDOWS-1252"));
  EXPECT_EQ(Contents(table), kContents);
  EXPECT_THAT(Said(table.remarks), Mentions("WINDOWS-1252", "größe", "--encoding"));
}

TEST(Encoding, OtherScriptsAreDetected) {
  const std::string russian = "город,число\nМосква,1\nНовосибирск,2\nЕкатеринбург,3\n";
  EXPECT_EQ(ContentsOf(Encoded(russian, "WINDOWS-1251")), ContentsOf(russian));
  const std::string japanese = "なまえ,かず\nさくらのはな,1\n東京のひと,2\nおおさかのまち,3\n";
  EXPECT_EQ(ContentsOf(Encoded(japanese, "SHIFT_JIS")), ContentsOf(japanese));
}

TEST(Encoding, TheOptionSettlesWhatCannotBeGuessed) {
  const std::string bytes = Encoded("x,g\n1,妇绑尘吹妇\n", "GBK");
  EXPECT_THAT(RefusalOf(bytes), Mentions("line 2", "--encoding"));
  EXPECT_EQ(ContentsOf(bytes, {.encoding = "gbk"}), "x: 1 | g: [妇绑尘吹妇]");
  EXPECT_THAT(RefusalOf(bytes, {.encoding = "klingon"}), Mentions("klingon", "--encoding"));
}

TEST(Encoding, BrokenTextIsRefusedAtItsLine) {
  EXPECT_THAT(RefusalOf("g\ncafé\ncaf\xe9\n"), Mentions("line 3", "UTF-8", "--encoding"));
  EXPECT_THAT(RefusalOf("g\na\n\xed\xa0\x80\n", {.encoding = "utf-8"}),
              Mentions("line 3", "UTF-8"));
  EXPECT_THAT(RefusalOf(Encoded("\ufeffx\n1\n", "UTF-16LE") + "2"), Mentions("line 3", "UTF-16"));
  EXPECT_THAT(RefusalOf("x,y\n1,2\n3,\0\n"s), Mentions("line 3", "zero byte"));
}

TEST(Gzip, ReadsEveryMember) {
  EXPECT_EQ(ContentsOf(Gzipped(Encoded(kClean, "UTF-16"))), kContents);
  EXPECT_EQ(ContentsOf(Gzipped("x\n1\n") + Gzipped("2\n")), "x: 1 2");
}

TEST(Gzip, DamageIsNamed) {
  std::string bytes = Gzipped(kClean);
  EXPECT_THAT(RefusalOf(bytes.substr(0, bytes.size() - 3)), Mentions("gzip", "cut short"));
  bytes[bytes.size() - 6] ^= 1;
  EXPECT_THAT(RefusalOf(bytes), Mentions("gzip", "damaged"));
}

TEST(Limit, CountsBytesAfterDecompression) {
  std::string text = "x\n";
  for (int i = 0; i < 99'999; ++i) text += "1\n";
  for (const std::string& bytes : {text, Gzipped(text)}) {
    EXPECT_EQ(MustRead(bytes, {.max_bytes = 200'000}).rows, 99'999);
    EXPECT_THAT(RefusalOf(bytes, {.max_bytes = 199'999}), Mentions("limit", "195 KiB"));
  }
}

TEST(Limit, HoldsTheMemoryOfNumbersLabelsAndCopies) {
  std::string numbers = "x,unused\n", labels = "g\n";
  for (int i = 0; i < 500'000; ++i) {
    numbers += "1,2\n";
    labels += "id" + std::to_string(i) + "\n";
  }
  const auto only_x = [](absl::string_view name) { return name == "x"; };
  EXPECT_EQ(MustRead(numbers, {.max_memory = 4'000'000, .wanted = only_x}).rows, 500'000);
  for (const std::string& bytes :
       {numbers, labels, Gzipped(numbers + numbers + numbers), Encoded(labels, "UTF-16")}) {
    EXPECT_THAT(RefusalOf(bytes, {.max_memory = 4'000'000}), Mentions("limit of 3.8", "memory"));
  }
}

TEST(Limit, ARowHasAMillionCellsAtMost) {
  const std::string wide(1'000'000, ',');
  EXPECT_THAT(RefusalOf("a" + wide + "b\n1,2\n", {.delimiter = ","}),
              Mentions("line 1", "1,000,000 columns"));
  EXPECT_THAT(RefusalOf("a,b\n1,2\n3,4\n5" + wide + "6\n"),
              Mentions("line 4", "1,000,000 columns"));
}

TEST(Gzip, TextThatPacksTooWellToBeKeptAtOnceIsReadWhole) {
  const std::string row = "1" + std::string(998, ' ') + "\n";
  std::string text = "x\n";
  for (int i = 0; i < 30'000; ++i) text += row;
  EXPECT_EQ(MustRead(Gzipped(text)).rows, 30'000);
}

TEST(Encoding, ACharacterMayLieAcrossThePiecesThatAreChecked) {
  for (const char* header : {"g\n", "gg\n", "ggg\n", "gggg\n"}) {
    std::string text = header;
    for (int i = 0; i < 300'000; ++i) text += "東\n";
    const Table table = MustRead(text);
    EXPECT_THAT(table.columns[0].labels, testing::ElementsAre("東"));
    EXPECT_EQ(Said(table.remarks), "");
  }
}

TEST(OtherFormats, AreNamedWithARemedy) {
  const std::pair<std::string, const char*> files[] = {
      {"PK\3\4\0\0xl/workbook.xml"s, ".xlsx"},
      {"PK\3\4mimetypeapplication/vnd.oasis.opendocument.spreadsheet", ".ods"},
      {"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", ".xls"},
      {"PAR1\x15\0PAR1"s, "Parquet"},
      {"$FL2@(#) SPSS DATA FILE", "SPSS"},
      {"<stata_dta><header>", "Stata"},
      {"r\2\1\0"s, "Stata"},
      {Gzipped("X\n\0\0\0\3"s), ".rds"},
      {"[{\"x\": 1}]", "JSON"},
  };
  for (const auto& [bytes, name] : files) {
    EXPECT_THAT(RefusalOf(bytes),
                testing::AllOf(testing::HasSubstr(name), testing::ContainsRegex("CSV|write.csv")));
  }
  EXPECT_EQ(ContentsOf("PAR1,PAR2\n1,2\n"), "PAR1: 1 | PAR2: 2");
}

}  // namespace
}  // namespace hmcd::table
