// Libraries that fail at some points.

#include <map>

#include "gmock/gmock.h"
#include "tests/end_to_end/own_models.h"

namespace hmcd::test {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::ContainsRegex;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Key;
using testing::Not;
using testing::StartsWith;
using testing::UnorderedElementsAre;

// By code.
std::map<std::string, std::string> WarningsOf(const Json& summary) {
  std::map<std::string, std::string> warnings;
  for (const Json& warning : summary.at("warnings")) warnings[warning["code"]] = warning["message"];
  return warnings;
}

Words MessagesOf(const Json& summary) { return summary["chains"][0].at("model_error_messages"); }

using ModelErrorsTest = LibraryLabTest;

TEST_F(ModelErrorsTest, EverySamplerWarnsWithTheLibrarysWords) {
  StartWithModels();
  for (const char* sampler : {"nuts", "hmc", "mh"}) {
    SCOPED_TRACE(sampler);
    const Json summary = Object(MoodyCall("grumbles", {"--sampler", sampler}));
    EXPECT_EQ(summary["state"], "succeeded");
    auto warnings = WarningsOf(summary);
    const auto count = static_cast<int64_t>(SumOverChains(summary, "model_errors"));
    EXPECT_THAT(warnings["model_errors"],
                AllOf(HasSubstr("in " + std::to_string(count) + " of 4,000 iterations"),
                      ContainsRegex(R"("a is [0-9.]+")"), HasSubstr("\"b �[2J�\"")));
    EXPECT_THAT(warnings, Not(Contains(Key("divergences"))));
    EXPECT_THAT(MessagesOf(summary), UnorderedElementsAre(StartsWith("a is "), "b �[2J�"));
  }
  EXPECT_THAT(Hmc(MoodyCall("grumbles")).err, HasSubstr("warning: The model failed in"));
}

TEST_F(ModelErrorsTest, ALibraryThatGivesNoReasonIsReportedToo) {
  StartWithModels();
  EXPECT_THAT(WarningsOf(Object(MoodyCall("blanks")))["model_errors"],
              HasSubstr("the log density is NaN at the coordinates ("));
  EXPECT_THAT(WarningsOf(Object(MoodyCall("sulks")))["model_errors"], HasSubstr("gave no reason"));
}

TEST_F(ModelErrorsTest, ThoseOfWarmupAreCountedWithNoWarning) {
  StartWithModels();
  const Json summary = Object(MoodyCall("is shy"));
  EXPECT_THAT(summary.at("warnings"), IsEmpty());
  EXPECT_EQ(SumOverChains(summary, "model_errors"), 0);
  EXPECT_GT(SumOverChains(summary, "warmup_model_errors"), 0);
  EXPECT_THAT(summary["chains"].dump(), HasSubstr(R"(["a is far out"])"));
}

TEST_F(ModelErrorsTest, ThoseOfDerivedQuantitiesExplainTheUndefinedDraws) {
  StartWithModels();
  const std::pair<Words, std::string> cases[] = {
      {SampleCall("bounded", R"({"given": []})"), "not here"},
      {MoodyCall("fumbles"), "no transform"}};
  for (const auto& [call, message] : cases) {
    const Json summary = Object(call);
    EXPECT_THAT(WarningsOf(summary)["undefined_draws"], HasSubstr('"' + message + '"'));
    EXPECT_THAT(MessagesOf(summary), Contains("in derived quantities: " + message));
    EXPECT_EQ(SumOverChains(summary, "model_errors"), 0);
  }
}

TEST_F(ModelErrorsTest, TheShippedModelsHaveNoneThoughTheyDiverge) {
  const Words models[] = {{"funnel"},
                          {"eight_schools", SourcePath("examples/models/eight_schools.json")}};
  for (const Words& model : models) {
    for (const Words& options : {Words{"--target-accept", "0.3"}, Words{"--sampler", "hmc"},
                                 Words{"--sampler", "hmc", "--step-size", "3"}}) {
      const Json summary = Object(Words{"sample"} + model + options + Words{"--seed", "1"});
      EXPECT_EQ(SumOverChains(summary, "model_errors"), 0) << model[0] << " " << options.back();
      if (options.back() == "hmc") continue;
      EXPECT_THAT(WarningsOf(summary), Contains(Key("divergences")));
    }
  }
}

TEST_F(ModelErrorsTest, TheySurviveKillsAndExtensions) {
  const auto call = [&](const char* draws) {
    return MoodyCall("grumbles",
                     {"--chains", "3", "--warmup", "300000", "--thin", "1000", "--draws", draws});
  };
  ASSERT_NO_FATAL_FAILURE(RunThroughKills(call("400")));
  const Json disturbed = Object({"extend", "last", "--draws", "10"}), whole = Object(call("410"));
  EXPECT_GT(SumOverChains(whole, "model_errors"), 0);
  EXPECT_EQ(disturbed["chains"], whole["chains"]);
  EXPECT_EQ(disturbed["warnings"], whole["warnings"]);
}

}  // namespace
}  // namespace hmcd::test
