// How long a job runs: extending it, a target ESS, and the time left.

#include <csignal>

#include "gmock/gmock.h"
#include "tests/end_to_end/lab.h"

namespace hmcd::test {
namespace {

using testing::HasSubstr;
using testing::MatchesRegex;

const Words kAllDraws = {"draws", "last", "--warmup", "--stats"};

double Lowest(const Json& summary) {
  double ess = INFINITY;
  for (const Json& parameter : summary["parameters"])
    ess = std::min({ess, parameter["ess_bulk"].get<double>(), parameter["ess_tail"].get<double>()});
  return ess;
}

bool IsGood(const Json& summary, double ess) {
  const auto mixes = [](const Json& parameter) { return parameter["rhat"] <= 1.01; };
  return Lowest(summary) >= ess && std::ranges::all_of(summary["parameters"], mixes);
}

using LengthTest = LabTest;

TEST_F(LengthTest, AnExtendedJobEqualsOneLongRun) {
  for (const Words& options :
       {Words{}, {"--sampler", "nuts", "--thin", "3"}, {"--sampler", "hmc"}, {"--sampler", "mh"}}) {
    Text(GopherCall(options));
    Run({"hmcd", "stop"});
    const Json extended = Object({"extend", "last", "--draws", "1000"});
    const std::string draws = Text(kAllDraws);
    const Json whole = Object(GopherCall(options + Words{"--draws", "2000"}));
    EXPECT_TRUE(draws == Text(kAllDraws)) << testing::PrintToString(options);
    for (const char* part : {"state", "parameters", "chains", "warnings", "notes"})
      EXPECT_EQ(extended[part], whole[part]);
  }
}

TEST_F(LengthTest, ACancelledJobGoesOnFromItsLongestChain) {
  StartServer({"--threads", "1"});
  const Words options = {"--thin", "200", "--chains", "3"};
  Detach(WarpbreaksCall(options + Words{"--draws", "1000000"}));
  AwaitProgress("draws");
  int64_t longest = 0;
  const Json cancelled = Object({"cancel", "last"});
  for (const Json& chain : cancelled["chains"])
    longest = std::max<int64_t>(longest, chain["draws"]);
  EXPECT_EQ(Object({"extend", "last", "--draws", "7"})["state"], "succeeded");
  const std::string draws = Text(kAllDraws);
  Text(WarpbreaksCall(options + Words{"--draws", std::to_string(longest + 7)}));
  EXPECT_TRUE(draws == Text(kAllDraws));
}

TEST_F(LengthTest, ExtendingARunningJobAddsToItsPlan) {
  const Words options = {"--thin", "500", "--chains", "2"};
  Detach(WarpbreaksCall(options));
  AwaitProgress("draws");
  Text({"extend", "last", "--draws", "10"});
  const std::string draws = Text(kAllDraws);
  Text(WarpbreaksCall(options + Words{"--draws", "1010"}));
  EXPECT_TRUE(draws == Text(kAllDraws));
  EXPECT_THAT(Complaint({"extend", "last"}), HasSubstr("--draws is required"));
  EXPECT_THAT(Complaint({"extend", "last", "--draws", "0"}), HasSubstr("between 1 and"));
  EXPECT_THAT(Complaint({"extend", "last", "--draws", "1000000000"}), HasSubstr("the limit"));
}

TEST_F(LengthTest, ATargetStopsAtTheFirstTestThatPasses) {
  const Json stopped = Object(GopherCall({"--target-ess", "3000"}));
  const std::string draws = Text(kAllDraws);
  EXPECT_EQ(stopped["state"], "succeeded");
  EXPECT_EQ(JobNamed(stopped["job"])["progress"], 1);
  int tests = 0;
  for (const int count : {250, 375, 500, 750, 1000, 1500, 2000, 3000, 4000, 6000}) {
    ++tests;
    if (IsGood(Object(GopherCall({"--draws", std::to_string(count)})), 3000)) break;
  }
  EXPECT_GT(tests, 3);
  EXPECT_TRUE(draws == Text(kAllDraws));
}

TEST_F(LengthTest, ATargetGivesTheSameDrawsThroughKills) {
  const Words call = WarpbreaksCall({"--target-ess", "5000", "--thin", "200"});
  StartServer({"--threads", "3"});
  Text(call);
  const std::string draws = Text(kAllDraws);
  Run({"hmcd", "stop"});
  Process* server = &StartServer({"--threads", "1"});
  const std::string id = Detach(call);
  for (const int count : {250, 400, 750}) {
    WaitUntil("it has got there", [&] { return JobNamed(id)["chains"][0]["draws"] >= count; });
    server->Signal(SIGKILL);
    server->Wait();
    server = &StartServer({"--threads", "1"});
  }
  Text({"wait", id});
  EXPECT_TRUE(draws == Text(kAllDraws));
}

TEST_F(LengthTest, AMissedTargetIsAWarningUntilTheJobIsExtended) {
  const Json capped = Object(WarpbreaksCall({"--target-ess", "100000", "--draws", "600"}));
  EXPECT_EQ(capped["state"], "succeeded");
  EXPECT_EQ(capped["chains"][0]["draws"], 600);
  EXPECT_EQ(capped["warnings"][0]["code"], "target_missed");
  EXPECT_THAT(capped["warnings"][0]["message"].get<std::string>(), HasSubstr("cap of 600 draws"));
  const Json extended = Object({"extend", "last", "--draws", "400"});
  EXPECT_EQ(extended["chains"][0]["draws"], 1000);
  EXPECT_TRUE(extended["warnings"].empty());
  EXPECT_THAT(Complaint(WarpbreaksCall({"--target-ess", "0"})), HasSubstr("--target-ess"));
}

TEST_F(LengthTest, JobsShowsTheTimeLeftWhileOneRuns) {
  const std::string id = Detach(WarpbreaksCall({"--draws", "1000000", "--thin", "200000"}));
  AwaitProgress("warmup_iterations");
  // It has 800 billion iterations to go.
  WaitUntil("it knows its pace", [&] { return JobNamed(id)["seconds_left"].is_number(); });
  EXPECT_GT(JobNamed(id)["seconds_left"], 3600);
  EXPECT_THAT(Text({"jobs"}), MatchesRegex(".* left .*running +0% .*(days|min) .*"));
  EXPECT_TRUE(Object({"cancel", id})["seconds_left"].is_null());
}

}  // namespace
}  // namespace hmcd::test
