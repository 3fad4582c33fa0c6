#include "models/json.h"

#include <nlohmann/json.hpp>

#include "gmock/gmock.h"
#include "tests/support/status.h"

namespace hmcd {
namespace {

using test::Ok;
using test::Refusal;
using testing::HasSubstr;

TEST(JsonTest, TakesStansNumbersAndLeavesStringsAlone) {
  const std::string text = R"({"a": [NaN, -Infinity, Inf, -1], "NaN \" Inf": "\\", "b": Infinity})";
  EXPECT_EQ(Ok(ParseJsonObject(text)).dump(),
            R"({"NaN \" Inf":"\\","a":["NaN","-Infinity","Inf",-1],"b":"Infinity"})");
  const std::string marked = "\xEF\xBB\xBF \n" + text;
  EXPECT_EQ(Ok(VetJsonObject(marked)), text);
}

TEST(JsonTest, VettingLetsNoPathThrough) {
  using namespace std::string_literals;
  for (const std::string& text : {"/etc/data.json"s, "{}.json"s, "{} // x.json"s, "{}\0.json"s,
                                  "{\"a\": nan}"s, "{\"a\": NaNa}"s, "{\"a\": 1"s, " "s}) {
    EXPECT_THAT(Refusal(VetJsonObject(text)), HasSubstr("not JSON")) << text;
  }
  for (const char* text : {"\"data.json\"", "[1]", "NaN"})
    EXPECT_THAT(Refusal(VetJsonObject(text)), HasSubstr("must be a JSON object"));
}

}  // namespace
}  // namespace hmcd
