#include "absl/strings/str_split.h"
#include "client/cli/program.h"
#include "forms/model_options.h"
#include "forms/sampling_options.h"
#include "gmock/gmock.h"
#include "tests/support/status.h"

namespace hmcd::cli {
namespace {

using ::hmcd::test::Ok;
using ::hmcd::test::Refusal;
using ::testing::AllOf;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Not;
using ::testing::StartsWith;

absl::StatusOr<Invocation> Parse(const std::string& line) {
  return ParseCommandLine(Hmc(), absl::StrSplit(line, ' ', absl::SkipEmpty()));
}

// The options come first, where they could swallow the positionals.
Arguments Fit(const std::string& options) {
  Arguments arguments = Ok(Parse("fit " + options + " data.csv y~x")).arguments;
  EXPECT_EQ(arguments.Text("DATA"), "data.csv");
  EXPECT_EQ(arguments.Text("FORMULA"), "y~x");
  return arguments;
}

v1::Sampling Sampling(const std::string& options) { return Ok(forms::ReadSampling(Fit(options))); }
std::string SamplingError(const std::string& options) {
  return Unmarked(Refusal(forms::ReadSampling(Fit(options))));
}
std::string ModelError(const std::string& options) {
  return Unmarked(Refusal(forms::ReadRegression(Fit(options))));
}

TEST(CommandLineTest, CommonOptionsGoBeforeOrAfterTheCommand) {
  for (const char* line : {"--json --server a:1 wait last", "wait last --server=a:1 --json",
                           "--server b:2 wait --json --server a:1 last"}) {
    const Invocation invocation = Ok(Parse(line));
    EXPECT_EQ(invocation.command->name, "wait");
    EXPECT_TRUE(invocation.arguments.Has("--json"));
    EXPECT_EQ(invocation.arguments.Text("--server"), "a:1");
    EXPECT_EQ(invocation.arguments.Text("JOB"), "last");
  }
}

TEST(CommandLineTest, TakesPositionalsThatLookLikeSomethingElse) {
  EXPECT_EQ(Ok(Parse("fit - y~x")).arguments.Text("DATA"), "-");
  EXPECT_EQ(Ok(Parse("fit -- -a.csv y~x")).arguments.Text("DATA"), "-a.csv");
  EXPECT_EQ(Ok(Parse("fit jobs y~x")).arguments.Text("DATA"), "jobs");
  EXPECT_THAT(Ok(Parse("loo a --pointwise b c")).arguments.All("JOB"), ElementsAre("a", "b", "c"));
  EXPECT_THAT(Fit("--na= --na -9 --na [x,y]").All("--na"), ElementsAre("", "-9", "[x,y]"));
}

TEST(CommandLineTest, SaysWhatIsWrong) {
  const std::pair<const char*, const char*> cases[] = {
      {"sumary last", "did you mean \"summary\"?"},
      {"fit d f --famly poisson", "did you mean \"--family\"?"},
      {"fit --chians=2", "did you mean \"--chains\"?"},
      {"--seed 1 fit d f", "\"--seed\" is not an option to put before the command"},
      {"--json", "a command is needed"},
      {"fit d", "FORMULA is required"},
      {"loo", "JOB is required"},
      {"fit d y ~ x", "single quotes"},
      {"fit d f --record-trajectories 5", "--record-trajectories=5"},
      {"fit d f --seed", "--seed needs a value"},
      {"fit d f --seed 1 --seed 2", "--seed is given more than once"},
      {"jobs --all=no", "--all takes no value"},
      {"draws last --output=", "--output is empty"},
      {"fit d caf\xe9~x", "not UTF-8"}};
  for (const auto& [line, message] : cases) {
    EXPECT_THAT(Refusal(Parse(line)), HasSubstr(message)) << line;
  }
}

TEST(CommandLineTest, EveryCommandHasHelpWhoseExamplesParse) {
  EXPECT_THAT(Ok(Parse("--version")).text, StartsWith("hmc 0."));
  for (const Command& command : Hmc().commands) {
    EXPECT_THAT(Ok(Parse("")).text, HasSubstr(command.purpose));
    EXPECT_THAT(Ok(Parse("help " + command.name)).text, HasSubstr(command.examples.front()));
    for (const std::string& example : command.examples) {
      std::vector<std::string> words;
      bool quoted = true;
      for (const absl::string_view part : absl::StrSplit(example.substr(4), '\'')) {
        quoted = !quoted;
        for (auto word : absl::StrSplit(part, quoted ? '\n' : ' ', absl::SkipEmpty())) {
          words.emplace_back(word);
        }
      }
      EXPECT_EQ(Ok(ParseCommandLine(Hmc(), words)).command, &command) << example;
    }
  }
}

TEST(SamplingOptionsTest, LeavesDefaultsToTheServer) {
  EXPECT_EQ(Sampling("").ShortDebugString(), "automatic { }");
  EXPECT_EQ(Sampling("--sampler nuts").ShortDebugString(), "nuts { }");
  EXPECT_EQ(Sampling("--seed 0 --warmup 0").ShortDebugString(), "warmup: 0 seed: 0 automatic { }");
}

TEST(SamplingOptionsTest, ReadsEachSampler) {
  EXPECT_EQ(Sampling("--metric low-rank --max-depth 12 --target-accept .9").ShortDebugString(),
            "nuts { target_accept: 0.9 max_depth: 12 metric: METRIC_LOW_RANK }");
  EXPECT_EQ(Sampling("--sampler hmc --step-size 2e-1,3 --steps 7 --mass 4 --jitter --positive a")
                .hmc()
                .ShortDebugString(),
            "step_size: 0.2 step_size: 3 steps: 7 mass: 4 jitter: true positive: \"a\"");
  EXPECT_EQ(Sampling("--sampler mh --proposal-variance 2").ShortDebugString(),
            "metropolis { proposal_variance: 2 }");
  EXPECT_EQ(Sampling("--record-trajectories").record_trajectories(), 10);
  EXPECT_EQ(Sampling("--record-trajectories=1").record_trajectories(), 1);
}

TEST(SamplingOptionsTest, IntegersAreStrict) {
  EXPECT_EQ(Sampling("--seed 18446744073709551615").seed(), UINT64_MAX);
  for (const std::string text : {"-1", "18446744073709551616", "1.5", "010", "0x10", "1e3", "-"}) {
    EXPECT_THAT(SamplingError("--seed " + text), AllOf(StartsWith("--seed: "), HasSubstr(text)));
  }
  EXPECT_THAT(SamplingError("--chains 4294967297"), HasSubstr("above 2147483647"));
}

TEST(SamplingOptionsTest, RefusesOptionsOfAnotherSampler) {
  EXPECT_THAT(SamplingError("--steps 5"),
              AllOf(StartsWith("--steps"), HasSubstr("add --sampler hmc")));
  EXPECT_THAT(SamplingError("--proposal-variance 1"), HasSubstr("add --sampler mh"));
  EXPECT_THAT(SamplingError("--sampler nuts --positive x"), HasSubstr("U-turn"));
  EXPECT_THAT(SamplingError("--sampler hmc --max-depth 3"), StartsWith("--max-depth"));
  EXPECT_THAT(SamplingError("--steps 5 --metric dense"), Not(HasSubstr("add --sampler")));
  EXPECT_THAT(SamplingError("--sampler nust"), HasSubstr("did you mean \"nuts\"?"));
}

TEST(SamplingOptionsTest, InitIsByNameOrAList) {
  const v1::Init named = Sampling("--init r_g[a,Intercept]=-1 --init I(x==1)=2").init();
  EXPECT_EQ(named.parameters().at("r_g[a,Intercept]"), -1);
  EXPECT_EQ(named.parameters().at("I(x==1)"), 2);
  EXPECT_THAT(Sampling("--init -.5,-2,+3").init().coordinates(), ElementsAre(-0.5, -2, 3));
  for (const char* init : {"1,,2", "nan", "a=1e999", "=1", "a=1 --init a=2", "a=1 --init 2",
                           "1 --init a=2", "1 --init 2"}) {
    EXPECT_THAT(SamplingError(std::string("--init ") + init), StartsWith("--init: ")) << init;
  }
}

TEST(ModelOptionsTest, ReadsPriorsAndLevels) {
  const v1::Regression regression = Ok(forms::ReadRegression(
      Fit(R"(--family negbinomial --prior I(x==1)=normal(0,1) --levels g=<=5,"a,b","""q""")")));
  EXPECT_EQ(regression.family_name(), "negbinomial");
  EXPECT_EQ(regression.priors(0).target(), "I(x==1)");
  EXPECT_EQ(regression.priors(0).distribution(), "normal(0,1)");
  EXPECT_THAT(regression.levels().at("g").levels(), ElementsAre("<=5", "a,b", "\"q\""));
}

TEST(ModelOptionsTest, SaysWhatIsWrong) {
  EXPECT_THAT(ModelError("--link log --link mu=log"), HasSubstr("--link: \"mu\" is given twice"));
  EXPECT_THAT(ModelError("--link sigma="), HasSubstr("is not NAME or PARAMETER=NAME"));
  EXPECT_THAT(ModelError("--priors paper"), HasSubstr("\"hmclearn\""));
  EXPECT_THAT(ModelError("--prior normal(0,1)"), HasSubstr("NAME=DISTRIBUTION"));
  EXPECT_THAT(ModelError("--levels a,b"), HasSubstr("COLUMN="));
  EXPECT_THAT(ModelError("--levels g=\"a"), HasSubstr("not closed"));
  EXPECT_THAT(ModelError("--levels g=a --levels g=b"), HasSubstr("twice"));
}

TEST(ModelOptionsTest, ReadsTheTextFormat) {
  const Arguments arguments = Ok(Parse("predict last --skip 0 --decimal , data.csv")).arguments;
  EXPECT_EQ(Ok(forms::ReadTextFormat(arguments)).ShortDebugString(), "decimal: \",\" skip: 0");
}

TEST(ExitStatusTest, IsTwoForTheUsersMistakesAlone) {
  EXPECT_EQ(ExitStatus(absl::OkStatus()), 0);
  for (const absl::Status& status :
       {absl::InvalidArgumentError(""), absl::NotFoundError(""), absl::FailedPreconditionError(""),
        absl::OutOfRangeError("")}) {
    EXPECT_EQ(ExitStatus(status), 2);
  }
  EXPECT_EQ(ExitStatus(absl::UnavailableError("")), 1);
  EXPECT_EQ(ExitStatus(absl::AbortedError("")), 1);
}

}  // namespace
}  // namespace hmcd::cli
