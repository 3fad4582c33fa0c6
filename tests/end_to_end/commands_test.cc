// The commands of hmc that make and follow jobs, and their options.

#include <algorithm>
#include <cmath>
#include <csignal>
#include <numbers>
#include <set>
#include <string>

#include "absl/strings/str_split.h"
#include "gmock/gmock.h"
#include "tests/end_to_end/fixture.h"

namespace hmcd::test {
namespace {

using testing::AllOf;
using testing::DoubleNear;
using testing::Each;
using testing::ElementsAre;
using testing::EndsWith;
using testing::Gt;
using testing::HasSubstr;
using testing::Not;

// The objects of the whole lines of `text`.
std::vector<Json> Lines(const std::string& text) {
  const Words lines = absl::StrSplit(text, '\n');
  std::vector<Json> objects;
  for (size_t i = 0; i + 1 < lines.size(); ++i) objects.push_back(Json::parse(lines[i]));
  return objects;
}

using CommandTest = EndToEndTest;

TEST_F(CommandTest, WrongInputIsNamedAndLeavesTheServerAlone) {
  WriteFile(folder() / "empty.csv", "");
  WriteFile(folder() / "cut.json", R"({"y": [1,)");
  WriteFile(folder() / "ragged.json", R"({"y": [1, 2, 3], "X": [[1], [1]]})");
  const std::string data = DataPath("warpbreaks.csv");
  const std::pair<Words, std::string> cases[] = {
      {FitCall("absent.csv", "y ~ x"), "absent.csv"},
      {FitCall("empty.csv", "y ~ x"), "empty.csv"},
      {FitCall(data, "breaks ~ woool"), "no column \"woool\""},
      {FitCall(data, "breaks ~ (wool"), "( is never closed"},
      {FitCall(data, "breaks ~ wo\xffl"), "FORMULA: \"breaks ~ wo\\xffl\" is not UTF-8"},
      {WarpbreaksCall({"--name", "\xff"}), "--name"},
      {WarpbreaksCall({"--chian", "2"}), "--chian"},
      {WarpbreaksCall({"--chains", "0"}), "--chains is 0"},
      {WarpbreaksCall({"--draws", "many"}), "--draws"},
      {WarpbreaksCall({"--target-accept", "1"}), "--target-accept is 1"},
      {WarpbreaksCall({"--family", "poison"}), "did you mean \"poisson\"?"},
      {WarpbreaksCall({"--family", "binomial"}), "\"breaks\" is 26"},
      {WarpbreaksCall({"--levels", "tension=L,M"}), "\"H\" is missing"},
      {WarpbreaksCall({"--keep", "tau*"}), "--keep \"tau*\""},
      {WarpbreaksCall({"--init", "sigma=-1"}), "\"sigma\" the value -1; it must be above 0\n"},
      {WarpbreaksCall({"--init", "0,0"}), "--init"},
      {WarpbreaksCall({"--positive", "woolB"}), "--positive"},
      {WarpbreaksCall({"--sampler", "hmc", "--step-size", "1,2"}), "--step-size has 2 values"},
      {WarpbreaksCall({"--prior", "woolB=normal(0,-1)"}), "the scale is -1"},
      {WarpbreaksCall({"--prior", "woolC=normal(0,1)"}), "woolC"},
      {WarpbreaksCall({"--prior", "b=nromal(0,1)"}), "nromal"},
      {WarpbreaksCall({"--prior", "b=flat", "--prior-only"}), "proper priors"},
      {{"sample", "linear", "cut.json"}, "cut.json: the data are not JSON"},
      {{"sample", "linear", "ragged.json"}, "\"y\" has 3 rows"},
      {{"sample", "linear"}, "linear needs data"},
      {{"sample", "linaer", "cut.json"}, "no model \"linaer\""},
      {{"summary", "last"}, "no last job"},
      {{"draws", "zzz"}, "no job \"zzz\""},
      {{"draws", "last", "--json"}, "--json"},
      {{"fti"}, "fti"}};
  Process& server = StartServer();
  for (const auto& [call, named] : cases) EXPECT_THAT(Complaint(call), HasSubstr(named));
  EXPECT_TRUE(Object({"jobs"})["jobs"].empty());
  EXPECT_EQ(Hmc(WarpbreaksCall()).status, 0);
  EXPECT_EQ(ServerId(), server.id());
}

TEST_F(CommandTest, AllPrintOneSummaryAsATable) {
  const Outcome fit = Hmc(WarpbreaksCall());
  EXPECT_EQ(fit.status, 0);
  EXPECT_EQ(fit.err, "");
  EXPECT_THAT(fit.out, AllOf(HasSubstr("54 rows"), HasSubstr("R-hat"), HasSubstr("\nsigma ")));
  EXPECT_EQ(Text({"summary", "last"}), fit.out);
  EXPECT_EQ(Text({"wait", "last"}), fit.out);
  EXPECT_THAT(Text({"watch", "last"}), AllOf(HasSubstr("100%"), EndsWith(fit.out)));
  EXPECT_THAT(Text({"summary", "last", "--params", "wool*"}),
              AllOf(HasSubstr("\nwoolB "), Not(HasSubstr("sigma"))));
}

TEST_F(CommandTest, AllPrintOneSummaryAsJson) {
  const Json fit = Object(WarpbreaksCall());
  EXPECT_EQ(fit["state"], "succeeded");
  EXPECT_EQ(fit["reason"], nullptr);
  EXPECT_EQ(fit["seed"], 1);
  EXPECT_EQ(fit["rows_used"], 54);
  EXPECT_EQ(fit["parameters"].size(), 7);
  EXPECT_EQ(fit["chains"].size(), 4);
  const std::string id = fit["job"];
  EXPECT_EQ(Object({"summary", id.substr(0, 2)}), fit);
  EXPECT_EQ(Object({"wait", id}), fit);
  EXPECT_EQ(Lines(Text({"watch", id, "--json"})).back(), fit);
}

TEST_F(CommandTest, JobsListsTheNewestFirst) {
  const std::string older = Object(WarpbreaksCall({"--name", "looms"}))["job"];
  const std::string newer = Text(GopherCall({"--detach"}));
  const Json jobs = Object({"jobs"})["jobs"];
  ASSERT_EQ(jobs.size(), 2);
  EXPECT_EQ(jobs[0]["job"].get<std::string>() + "\n", newer);
  EXPECT_EQ(jobs[1]["name"], "looms");
  EXPECT_THAT(Text({"jobs"}), AllOf(HasSubstr(older), HasSubstr("looms"), HasSubstr("shells ~")));
  EXPECT_THAT(Text({"cancel", older}), HasSubstr("had already succeeded"));
}

TEST_F(CommandTest, ModelsDescribesTheRegistry) {
  Words names;
  const Json listed = Object({"models"});
  for (const Json& model : listed["models"]) names.push_back(model["name"]);
  EXPECT_THAT(names, ElementsAre("regression", "linear", "logistic", "poisson", "lmm", "glmm_bin",
                                 "glmm_poisson", "eight_schools", "funnel"));
  EXPECT_THAT(Text({"models", "lmm"}), AllOf(HasSubstr("group"), Not(HasSubstr("logistic"))));
}

TEST_F(CommandTest, AJobThatFailsSaysWhyAndNothingElse) {
  const Outcome fit =
      Hmc(WarpbreaksCall({"--sampler", "hmc", "--step-size", "1", "--init", "0,0,0,0,0,0,-1e6"}));
  EXPECT_EQ(fit.status, 1);
  EXPECT_THAT(fit.err, AllOf(HasSubstr("cannot start"), Not(HasSubstr("warning"))));
  const Json summary = Object({"summary", "last"});
  EXPECT_EQ(summary["state"], "failed");
  EXPECT_THAT(summary["reason"].get<std::string>(), HasSubstr("not finite"));
  EXPECT_EQ(Hmc({"wait", "last"}).status, 1);
}

class RunningJobTest : public EndToEndTest {
 protected:
  RunningJobTest() { StartServer({"--threads", "1"}); }

  void ExpectCancelledWithDraws() const {
    const Json summary = Object({"summary", "last"});
    EXPECT_EQ(summary["state"], "cancelled");
    EXPECT_TRUE(Parameter(summary, "sigma")["mean"].is_number());
    size_t draws = 0;
    for (const Json& chain : summary["chains"]) draws += chain["draws"].get<size_t>();
    EXPECT_EQ(Table({"draws", "last"}).rows.size(), draws);
  }
};

TEST_F(RunningJobTest, CancelKeepsTheDrawsThatWereSeen) {
  EXPECT_TRUE(Object(EndlessCall({"--detach", "--chains", "1"}))["parameters"].empty());
  AwaitProgress("draws");
  const std::string seen = Text({"draws", "last"});
  EXPECT_EQ(Object({"cancel", "last"})["state"], "cancelled");
  ExpectCancelledWithDraws();
  EXPECT_TRUE(Text({"draws", "last"}).starts_with(seen));
  EXPECT_THAT(Text({"cancel", "last"}), HasSubstr("its draws are kept"));
  EXPECT_EQ(Hmc({"wait", "last"}).status, 1);
}

TEST_F(RunningJobTest, CtrlCInFitCancels) {
  Process& fit = Start(Words{"hmc"} + EndlessCall());
  AwaitProgress("draws");
  fit.Signal(SIGINT);
  EXPECT_EQ(fit.Wait().status, 1);
  EXPECT_THAT(fit.Out(), HasSubstr("\nsigma "));
  ExpectCancelledWithDraws();
}

TEST_F(RunningJobTest, WatchStreamsSummariesAndCtrlCOnlyLeaves) {
  Text(EndlessCall({"--detach"}));
  Process& watch = Start({"hmc", "watch", "last", "--json"});
  WaitUntil("two live summaries have come", [&] {
    std::set<double> sizes;
    for (const Json& line : Lines(watch.Out())) {
      if (line["min_ess_bulk"].is_number()) sizes.insert(line["min_ess_bulk"].get<double>());
    }
    return sizes.size() >= 2;
  });
  watch.Signal(SIGINT);
  EXPECT_EQ(watch.Wait().status, 1);
  EXPECT_EQ(Object({"summary", "last"})["state"], "running");
}

TEST_F(RunningJobTest, LetsALaterJobThrough) {
  const std::string endless = Object(EndlessCall({"--detach"}))["job"];
  EXPECT_EQ(Object(WarpbreaksCall())["state"], "succeeded");
  EXPECT_EQ(Object({"summary", endless})["state"], "running");
}

using OptionTest = EndToEndTest;

TEST_F(OptionTest, KeepLimitsTheColumnsButChangesNoDraw) {
  Text(GopherCall());
  const std::string expected = Text({"draws", "last", "--params", "prev", "--params", "sd_*"});
  EXPECT_EQ(Object(GopherCall({"--keep", "sd_*", "--keep", "prev"}))["parameters"].size(), 2);
  EXPECT_TRUE(Text({"draws", "last"}) == expected);
}

TEST_F(OptionTest, ThinKeepsTheLastOfEachRun) {
  Text(WarpbreaksCall({"--chains", "1", "--draws", "9"}));
  const Words all = Table({"draws", "last"}).Texts("sigma");
  Text(WarpbreaksCall({"--chains", "1", "--draws", "3", "--thin", "3"}));
  EXPECT_THAT(Table({"draws", "last"}).Texts("sigma"), ElementsAre(all[2], all[5], all[8]));
}

TEST_F(OptionTest, InitSetsTheStart) {
  const Words standing = {"--sampler", "mh", "--proposal-variance", "1e-20", "--warmup", "0",
                          "--draws",   "1"};
  for (const Words& start : {Words{"--init", "woolB=7", "--init", "sigma=2"},
                             Words{"--init", "0,7,0,0,0,0," + Json(std::log(4.0)).dump()}}) {
    Text(WarpbreaksCall(standing + start));
    const Csv draws = Table({"draws", "last"});
    ASSERT_EQ(draws.rows.size(), 4);
    EXPECT_THAT(draws.Numbers("woolB"), Each(DoubleNear(7, 1e-6)));
    EXPECT_THAT(draws.Numbers("sigma"), Each(DoubleNear(2, 1e-6)));
  }
}

TEST_F(OptionTest, DryRunDescribesAJobAndMakesNone) {
  const Words call = WarpbreaksCall({"--dry-run", "--prior", "woolB=cauchy(0,3)"});
  const Json plan = Object(call);
  EXPECT_EQ(plan["rows_used"], 54);
  EXPECT_EQ(plan["coordinates"].size(), 7);
  EXPECT_EQ(plan["coordinates"].back(), "log(sigma^2)");
  EXPECT_GT(plan["memory_bytes"], 0);
  EXPECT_THAT(Text(call), AllOf(HasSubstr("log(sigma^2)"), HasSubstr("cauchy(0, 3)")));
  EXPECT_TRUE(Object({"jobs"})["jobs"].empty());
}

TEST_F(OptionTest, PriorOnlyIgnoresTheData) {
  const Json slope = Parameter(
      Object(WarpbreaksCall({"--prior-only", "--prior", "woolB=normal(100,20)"})), "woolB");
  EXPECT_NEAR(slope["mean"], 100, 4.5 * slope["mcse_mean"].get<double>());
  EXPECT_NEAR(slope["sd"], 20, 4.5 * 20 / std::sqrt(slope["ess_tail"].get<double>()));
}

TEST_F(OptionTest, PositiveMakesANormalHalfNormal) {
  const Json slope =
      Parameter(Object(WarpbreaksCall({"--prior-only", "--prior", "woolB=normal(0,1)", "--sampler",
                                       "hmc", "--jitter", "--positive", "woolB"})),
                "woolB");
  EXPECT_THAT(Table({"draws", "last"}).Numbers("woolB"), Each(Gt(0)));
  EXPECT_GT(slope["ess_bulk"], 400);
  EXPECT_NEAR(slope["mean"], std::sqrt(2 / std::numbers::pi),
              4.5 * slope["mcse_mean"].get<double>());
}

TEST_F(OptionTest, RecordedTrajectoriesLeadToTheDraws) {
  for (const char* sampler : {"nuts", "hmc"}) {
    SCOPED_TRACE(sampler);
    const Words call = WarpbreaksCall({"--sampler", sampler, "--draws", "3"});
    Text(call);
    const Words draws = Table({"draws", "last"}).Texts("sigma");
    EXPECT_THAT(Complaint({"trajectories", "last"}), HasSubstr("--record-trajectories"));

    Text(call + Words{"--record-trajectories=3"});
    const Csv steps = Table({"trajectories", "last"});
    const Words chosen = steps.Texts(".chosen"), sigmas = steps.Texts("sigma");
    Words reached;
    for (size_t i = 0; i < chosen.size(); ++i) {
      if (chosen[i] == "1") reached.push_back(sigmas[i]);
    }
    EXPECT_EQ(reached, draws);
    EXPECT_GT(steps.Numbers("momentum:woolB").size(), draws.size());
  }
}

}  // namespace
}  // namespace hmcd::test
