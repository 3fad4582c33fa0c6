// Models in shared libraries that behave.

#include <cmath>
#include <set>

#include "gmock/gmock.h"
#include "tests/end_to_end/own_models.h"

namespace hmcd::test {
namespace {

namespace fs = std::filesystem;
using testing::AllOf;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::IsSupersetOf;
using testing::Not;

const Words kAllDraws = {"draws", "last", "--warmup", "--stats"};

Words Each(const Json& items, const char* key) {
  Words values;
  for (const Json& item : items) values.push_back(item.at(key));
  return values;
}

class LibraryTest : public LibraryLabTest {
 protected:
  Words BoundedCall(const Words& options = {}) {
    return SampleCall("bounded", R"({"given": [1]})", options);
  }
  Words ModelNames() const { return Each(Object({"models"}).at("models"), "name"); }
};

TEST_F(LibraryTest, TheShippedModelsNeedNoSetUp) {
  ExpectEightSchools(
      Object({"sample", "eight_schools", SourcePath("examples/models/eight_schools.json"), "--seed",
              "1", "--draws", "5000"}));
  EXPECT_THAT(Each(Object({"sample", "funnel", "--seed", "1"}).at("warnings"), "code"),
              AllOf(Contains("low_ess"), Not(Contains("wrong_gradient"))));
  const Json easy = Object(SampleCall("funnel", R"({"centred": false, "size": 2})"));
  EXPECT_THAT(Each(easy.at("parameters"), "name"),
              ElementsAre("v", "z[1]", "z[2]", "x[1]", "x[2]"));
  EXPECT_THAT(easy.at("warnings"), IsEmpty());
  ExpectMean(easy, "v", 0);
}

TEST_F(LibraryTest, AClassGetsItsBoundsWithTheirJacobians) {
  StartWithModels();
  const Json summary = Object(BoundedCall({"--draws", "4000"}));
  ExpectMean(summary, "above", 2);
  ExpectMean(summary, "below", -1.5);
  ExpectMean(summary, "between", 2 + 4 * 2.0 / 3);
  ExpectMean(summary, "grid[2,1]", 2);
  ExpectMean(summary, "noise", 0);
  EXPECT_NEAR(Parameter(summary, "noise")["sd"], 1, 4 / std::sqrt(2 * 16'000));
  const Words noise = Table({"draws", "last"}).Texts("noise");
  EXPECT_EQ(std::set(noise.begin(), noise.end()).size(), noise.size());
  EXPECT_THAT(Each(summary.at("warnings"), "code"), Not(Contains("wrong_gradient")));
  EXPECT_THAT(Complaint({"loo", "last"}), HasSubstr("are for regressions"));
}

TEST_F(LibraryTest, DataMayBeNonFiniteAndWhatCannotBeDerivedIsMissing) {
  StartWithModels();
  Text(SampleCall("bounded", R"({"given": [NaN, -Infinity, "Inf"]})", {"--draws", "1"}));
  const Csv given = Table({"draws", "last", "--params", "given*"});
  EXPECT_TRUE(std::isnan(given.Numbers("given[1]")[0]));
  EXPECT_EQ(given.Numbers("given[2]")[0], -INFINITY);
  EXPECT_EQ(given.Numbers("given[3]")[0], INFINITY);

  Text(SampleCall("bounded", R"({"given": []})"));
  const Csv draws = Table({"draws", "last"});
  const std::vector<double> cause = draws.Numbers("grid[1,1]"), noise = draws.Numbers("noise");
  for (size_t i = 0; i < cause.size(); ++i) ASSERT_EQ(std::isnan(noise[i]), cause[i] > 0);
}

TEST_F(LibraryTest, TheFolderIsReadAnewAndNothingOutsideItIsAModel) {
  StartWithModels();
  EXPECT_THAT(ModelNames(),
              AllOf(IsSupersetOf({"linear", "moody", "bounded", "funnel"}), Not(Contains("late"))));
  for (const char* file :
       {"late.so", "late_model.so", "linear_model.so", "funnel.so", "../outside.so"})
    fs::copy(models() / "moody.so", models() / file);
  EXPECT_THAT(ModelNames(), IsSupersetOf({"late", "late_model", "linear_model"}));
  for (const char* name : {"late", "linear_model", "funnel"})
    EXPECT_EQ(Object({"sample", name})["parameters"][1]["name"], "b[1]");
  for (const std::string& name : Words{"../outside", folder() / "outside.so", "moody.so"})
    EXPECT_THAT(Complaint({"sample", name}), HasSubstr("there is no model"));
  EXPECT_THAT(Complaint({"sample", "mody"}), HasSubstr("did you mean \"moody\""));
  EXPECT_THAT(Run({"hmcd", "--state", "other", "--models", "none"}).err,
              HasSubstr("--models: cannot read"));
}

TEST_F(LibraryTest, WhatCannotRunIsRefusedWithTheCause) {
  StartWithModels();
  WriteFile(models() / "text.so", std::string(100, 'x'));
  WriteFile(folder() / "secret.json", R"({"mood": "refuses"})");
  const std::pair<Words, std::string> cases[] = {
      {{"sample", "text"}, "the model \"text\": it cannot be loaded"},
      {{"sample", "hollow"}, "it lacks \"bs_model_construct\""},
      {MoodyCall("refuses"), "the model \"moody\": N is missing"},
      {MoodyCall("forgets"), "gives 1 name, where the library counts 2"},
      {MoodyCall("repeats"), "\"a\", which is taken"},
      {SampleCall("moody", folder() / "secret.json"), ".json: the data are not JSON"},
      {{"sample", "bounded"}, "the data have no \"given\""},
      {SampleCall("bounded", R"({"given": [1, "two"]})"), "\"given\"[2] must be a number"},
      {BoundedCall({"--init", "noise=1"}), "follows from other parameters"},
      {BoundedCall({"--sampler", "hmc", "--positive", "above"}), "the model transforms it"},
      {BoundedCall({"--init", "1,2"}), "\"unconstrained(between)\", \"grid[1,1]\""}};
  for (const auto& [call, complaint] : cases) EXPECT_THAT(Complaint(call), HasSubstr(complaint));
  EXPECT_THAT(Object({"jobs"}).at("jobs"), IsEmpty());
}

TEST_F(LibraryTest, ChainsStartWhereTheyAreTold) {
  StartWithModels();
  const Words frozen = {"--sampler", "mh",       "--proposal-variance",
                        "1e-20",     "--warmup", "0",
                        "--draws",   "1",        "--chains",
                        "2",         "--init"};
  const auto starts = [&](const Words& call, const char* name) {
    Text(call);
    return Table({"draws", "last"}).Numbers(name);
  };
  const auto near = [](double value) { return testing::DoubleNear(value, 1e-8); };
  EXPECT_THAT(starts(BoundedCall(frozen + Words{"between=5"}), "between"),
              ElementsAre(near(5), near(5)));
  EXPECT_THAT(starts(BoundedCall(frozen + Words{"below=-4"}), "below"),
              ElementsAre(near(-4), near(-4)));
  EXPECT_THAT(starts(MoodyCall("", frozen + Words{"a=3"}), "a"), ElementsAre(near(3), near(3)));
  EXPECT_THAT(starts(MoodyCall("", frozen + Words{"7,0,8,0"}), "a"), ElementsAre(near(7), near(8)));
  EXPECT_THAT(Hmc(BoundedCall({"--init", "between=7"})).err,
              HasSubstr("between is out of its bounds"));
  EXPECT_THAT(Hmc(MoodyCall("", {"--init", "b[1]=2"})).err, HasSubstr("no bs_param_unconstrain"));
}

TEST_F(LibraryTest, AnErrorRejectsThePointAndIsToldIfNoneIsLeft) {
  StartWithModels();
  ExpectMean(Object(MoodyCall("rejects", {"--draws", "4000"})), "a", std::sqrt(2 / M_PI));
  EXPECT_THAT(Hmc(MoodyCall("rejects all")).err,
              AllOf(HasSubstr("cannot start"), HasSubstr("The model says: a is out of range")));
}

TEST_F(LibraryTest, AWrongGradientIsNamed) {
  StartWithModels();
  const Json warnings = Object(MoodyCall("errs")).at("warnings");
  EXPECT_EQ(warnings.at(0)["code"], "wrong_gradient");
  EXPECT_THAT(warnings[0]["message"].get<std::string>(), HasSubstr("for \"unconstrained(b[1])\":"));

  WriteFile(folder() / "errs.json", R"({"mood": "errs"})");
  const Outcome wrong = Hmc({"check", "moody", "errs.json", "--init", "1,3", "--json"});
  EXPECT_EQ(wrong.status, 1);
  EXPECT_THAT(wrong.err, HasSubstr("wrong in 1 of 2 coordinates: \"unconstrained(b[1])\""));
  const Json first = Json::parse(wrong.out)["coordinates"][0];
  EXPECT_EQ(first["gradient"], -1.5);
  EXPECT_NEAR(first["finite_difference"], -3, 1e-9);
  EXPECT_THAT(Text({"check", "moody"}), HasSubstr("No error was found in 2 coordinates"));
  EXPECT_EQ(Object({"check", "glmm_poisson", SourcePath("examples/gopher.json")})["wrong_count"],
            0);
}

TEST_F(LibraryTest, AJobSurvivesKillsOfTheServerBitForBit) {
  const Words call = BoundedCall({"--chains", "3", "--warmup", "60000", "--thin", "200", "--draws",
                                  "600", "--record-trajectories=2"});
  ASSERT_NO_FATAL_FAILURE(RunThroughKills(call));
  const auto results = [&] { return Text(kAllDraws) + Text({"trajectories", "last"}); };
  const std::string resumed = results();
  Text(call);
  EXPECT_TRUE(resumed == results());
}

TEST_F(LibraryTest, AJobGoesOnOnlyWithTheLibraryThatItBeganWith) {
  const fs::path library = models() / "moody.so";
  const std::string original = ReadFile(library);
  const auto install = [&](const std::string& bytes) {
    fs::remove(library);
    WriteFile(library, bytes);
  };
  StartWithModels();
  const std::string ended = Object(MoodyCall(""))["job"];
  EXPECT_EQ(JobNamed(ended)["library_hash"],
            "sha256:" + Run({"sha256sum", library}).out.substr(0, 64));
  const std::string running = Detach(MoodyCall("", {"--draws", "1000000", "--thin", "1000"}));
  AwaitProgress("draws");
  Run({"hmcd", "stop"});

  install(original + "another");
  StartWithModels();
  EXPECT_THAT(Hmc({"wait", running}).err, HasSubstr("not the library that the job began with"));
  EXPECT_THAT(Complaint({"extend", ended, "--draws", "1"}), HasSubstr("not the library"));
  EXPECT_EQ(JobNamed(ended)["state"], "succeeded");
  install(original);
  EXPECT_EQ(Object({"extend", running, "--draws", "1"})["state"], "succeeded");
}

TEST_F(LibraryTest, AWideModelAndItsDataPassInFrames) {
  const Json data = {
      {"size", 150'000}, {"centred", false}, {"padding", std::string(12 << 20, ' ')}};
  const Json summary = Object(SampleCall("funnel", data.dump(),
                                         {"--chains", "1", "--warmup", "0", "--draws", "2",
                                          "--sampler", "mh", "--keep", "x[150000]"}));
  EXPECT_EQ(summary["chains"][0]["draws"], 2);
}

}  // namespace
}  // namespace hmcd::test
