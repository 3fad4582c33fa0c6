#include <cmath>

#include "absl/strings/str_cat.h"
#include "client/cli/job_text.h"
#include "client/cli/listings.h"
#include "client/cli/summary_table.h"
#include "client/cli/table.h"
#include "client/cli/terminal_text.h"
#include "forms/json.h"
#include "forms/numbers.h"
#include "gmock/gmock.h"
#include "tests/client/cli/messages.h"

namespace hmcd::cli {
namespace {

using forms::Duration;
using forms::Notation;
using ::testing::AllOf;
using ::testing::EndsWith;
using ::testing::HasSubstr;
using ::testing::Not;

client::Fit Warpbreaks() {
  return {FromText<v1::Job>(R"pb(
            name: "jobs/k3x9q2"
            state: SUCCEEDED
            rows_used: 54
            notes: "a note"
            spec {
              regression { formula: "breaks ~ wool" family_name: "gaussian" }
              sampling { chains: 4 draws: 1000 warmup: 200 thin: 1 seed: 18446744073709551615 }
            }
            progress { elapsed { nanos: 20000000 } }
          )pb"),
          FromText<v1::Summary>(R"pb(
            draws: 1000
            parameters {
              name: "(Intercept)"
              mean: 44.53
              sd: 3.71
              q2p5: 37.21
              q97p5: 51.84
              ess_bulk: 4120.4
              ess_tail: 2988
              rhat: 1.0004
              mode: 44.55
              mode_se: 3.6
            }
            parameters {
              name: "woolB"
              mean: -0.2061
              sd: 0.0516
              q2p5: -0.3072
              q97p5: -0.0001
              ess_bulk: 987
              ess_tail: nan
              rhat: 1.012
              mode: nan
              mode_se: nan
            }
            chains { draws: 1000 accept_rate: 0.9 step_size: nan gradients: 7000 ebfmi: inf }
            warnings { code: "low_ess" message: "few" }
          )pb")};
}

TEST(NotationTest, DigitsFollowTheSpread) {
  EXPECT_EQ(Notation(44.53, 3.7)(44.53), "44.5");
  EXPECT_EQ(Notation(44.53, 1.2)(44.53), "44.53");
  EXPECT_EQ(Notation(25140.2, 680)(25140.2), "25140");
  EXPECT_EQ(Notation(1.7e9, 4)(1700000012.34), "1700000012.3");
  EXPECT_EQ(Notation(0, 1)(-0.001), "0.00");
}

TEST(NotationTest, ExtremeUnitsShareAPowerOfTen) {
  const Notation large(4.453e10, 3.7e9);
  EXPECT_EQ(large(4.453e10), "4.45e10");
  EXPECT_EQ(large(3.7e9), "0.37e10");
  const Notation small(-4.453e-8, 3.7e-9);
  EXPECT_EQ(small(-4.453e-8), "-4.45e-8");
  EXPECT_EQ(small(3.7e-9), "0.37e-8");
}

TEST(NotationTest, CopesWithoutASpread) {
  EXPECT_EQ(Notation(2.5, 0)(2.5), "2.500");
  EXPECT_EQ(Notation(0, 0)(0), "0");
  EXPECT_EQ(Notation(NAN, NAN)(NAN), "-");
  EXPECT_EQ(Notation(INFINITY, NAN)(INFINITY), "Inf");
}

TEST(NumbersTest, Durations) {
  EXPECT_EQ(Duration(0.004), "0.004 s");
  EXPECT_EQ(Duration(59.7), "1 min 0 s");
  EXPECT_EQ(Duration(7500), "2 h 5 min");
}

TEST(TerminalTextTest, EscapesWhatATerminalWouldObey) {
  EXPECT_EQ(Printable("a\x1b[2J\r\n\x7f"), "a\\x1b[2J\\x0d\\x0a\\x7f");
  EXPECT_EQ(Printable("\xc2\x9b \x9b \xc0\x9b \xe4\xb8"), "\\x9b \\x9b \\xc0\\x9b \\xe4\\xb8");
  EXPECT_EQ(Printable("é 東京"), "é 東京");
  EXPECT_EQ(PrintableLines("y ~\tx\a\n    ^"), "y ~ x\\x07\n    ^");
  EXPECT_EQ(Truncated("東京都庁", 6), "東京…");
}

TEST(TableTest, AlignsWideAndCombiningCharacters) {
  Table table({{"name"}, {"x", Table::kPoint}});
  table.AddRow({"東京都", "1.25"});
  table.AddRow({"e\u0301", "300"});
  EXPECT_EQ(table.Render(),
            "name         x\n"
            "東京都    1.25\n"
            "e\u0301       300\n");
}

TEST(SummaryTableTest, ReadsAtAGlance) {
  EXPECT_EQ(SummaryTable(Warpbreaks(), /*fold=*/true), R"(breaks ~ wool
gaussian, 54 rows, 4 chains of 1,000 draws, 0.02 s, seed 18446744073709551615, job k3x9q2

               mean     sd    2.5%   97.5%  bulk ESS  tail ESS  R-hat  mode   se
(Intercept)  44.5    3.7    37.2    51.8        4120      2988  1.000  44.5  3.6
woolB        -0.206  0.052  -0.307   0.000       987         -  1.012   -    -
)");
}

TEST(SummaryTableTest, HeavyTailsLeaveTheIntervalItsDigits) {
  client::Fit fit = Warpbreaks();
  *fit.summary.add_parameters() = FromText<v1::ParameterSummary>(
      R"pb(
        name: "shape" mean: 4.2e12 sd: 2.5e14 q2p5: 31.7 q25: 120 q75: 900 q97p5: 65000
      )pb");
  EXPECT_THAT(SummaryTable(fit, /*fold=*/true),
              AllOf(HasSubstr(" 4.20e12 "), HasSubstr(" 32 "), HasSubstr(" 65000 ")));
}

TEST(SummaryTableTest, FoldsMoreThanTwentyGroupEffects) {
  client::Fit fit = Warpbreaks();
  fit.summary.add_parameters()->set_name("r_squared");
  for (int i = 0; i < 21; ++i) {
    EXPECT_THAT(SummaryTable(fit, /*fold=*/true), Not(HasSubstr("group effects")));
    fit.summary.add_parameters()->set_name(absl::StrCat("r_g[", i, ",Intercept]"));
  }
  EXPECT_THAT(SummaryTable(fit, /*fold=*/true),
              AllOf(HasSubstr("r_squared"), Not(HasSubstr("r_g[")),
                    EndsWith("21 group effects: hmc summary k3x9q2 --params 'r_*'\n")));
  EXPECT_THAT(SummaryTable(fit, /*fold=*/false), HasSubstr("r_g[20,Intercept]"));
}

TEST(ProgressTest, CountsWarmUpAndThinning) {
  client::Fit fit = {FromText<v1::Job>(R"pb(
                       state: RUNNING
                       spec { sampling { chains: 2 draws: 100 warmup: 200 thin: 3 } }
                       progress {
                         chains { warmup_iterations: 200 draws: 50 divergences: 1 }
                         chains { warmup_iterations: 150 }
                         elapsed { seconds: 3 }
                       }
                     )pb"),
                     {}};
  EXPECT_EQ(ProgressLine(fit), " 50%  sampling  50/200 draws  3.0 s  1 divergence");
  EXPECT_THAT(forms::ProgressJson(fit.job, fit.summary),
              AllOf(HasSubstr("\"progress\":0.5"), HasSubstr("\"max_rhat\":null")));
  fit.summary = FromText<v1::Summary>("draws: 9 max_rhat: 1.02 min_ess_bulk: 80 min_ess_tail: 61");
  EXPECT_THAT(ProgressBar(fit), HasSubstr("R-hat 1.020  ESS 61"));
}

TEST(JsonTest, SummaryHasNullsAndAnExactSeed) {
  client::Fit fit = Warpbreaks();
  fit.summary.mutable_parameters()->DeleteSubrange(0, 1);
  EXPECT_EQ(forms::SummaryJson(fit.job, fit.summary),
            R"({"job":"k3x9q2","state":"succeeded","reason":null,"seed":18446744073709551615,)"
            R"("rows_used":54,"rows_dropped":0,"seconds":0.02,"parameters":[{"name":"woolB",)"
            R"("mean":-0.2061,"sd":0.0516,"mcse_mean":0.0,"ess_bulk":987.0,"ess_tail":null,)"
            R"("rhat":1.012,"q2.5":-0.3072,"q5":0.0,"q25":0.0,"q50":0.0,"q75":0.0,"q95":0.0,)"
            R"("q97.5":-0.0001,"mode":null,"mode_se":null}],"table":[["woolB","-0.206","0.052",)"
            R"("-0.307","0.000","987","-","1.012","-","-"]],"chains":[{"draws":1000,)"
            R"("accept_rate":0.9,"divergences":0,"step_size":null,"gradients":7000,"ebfmi":null,)"
            R"("model_errors":0,"warmup_model_errors":0,"model_error_messages":[]}],)"
            R"("warnings":[{"code":"low_ess","message":"few"}],"notes":["a note"],)"
            R"("parameter_count":0,"max_rhat":0.0,"min_ess_bulk":0.0,"min_ess_tail":0.0})"
            "\n");
}

TEST(JsonTest, EmptyListsAreArraysAndControlsAreEscaped) {
  EXPECT_EQ(forms::JobsJson({}), "{\"jobs\":[]}\n");
  EXPECT_EQ(forms::JsonString("\x1b\x7f\xc2\x9b"), R"("\u001b\u007f\u009b")");
}

TEST(ListingsTest, PlanNumbersTheCoordinates) {
  v1::Job job = Warpbreaks().job;
  *job.mutable_plan() = FromText<v1::Plan>(R"pb(
    dimension: 5
    coordinates: [ "a", "b" ]
    priors { parameter: "a" distribution: "normal(0, 1)" remark: "centred" }
    memory_bytes: 2048
  )pb");
  EXPECT_EQ(PlanText(job), R"(breaks ~ wool
gaussian, 54 rows, 4 chains of 1,000 draws after 200 warm-up iterations

5 coordinates, in sampling order:
  1  a
  2  b
     and 3 more

Priors:
  a  ~ normal(0, 1)  centred

Estimated memory: 2.0 KiB
Estimated storage: 0 B
)");
}

TEST(ListingsTest, LooComparesOnlySeveralJobs) {
  const auto best = FromText<v1::LooEstimate>("job: 'jobs/a' observations: 54 elpd_loo: -210.44");
  const auto other = FromText<v1::LooEstimate>("job: 'jobs/b' elpd_diff: -3.21 elpd_diff_se: 1.5");
  EXPECT_THAT(LooTable({best}, {"y ~ x"}), AllOf(HasSubstr("-210.4"), Not(HasSubstr("elpd_diff"))));
  EXPECT_THAT(LooTable({best, other}, {"y ~ x", "y ~ 1"}), HasSubstr("b         -3.2  1.5"));
}

}  // namespace
}  // namespace hmcd::cli
