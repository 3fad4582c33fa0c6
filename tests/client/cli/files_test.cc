#include "tests/support/files.h"

#include <cmath>
#include <csignal>

#include "client/cli/output.h"
#include "forms/csv.h"
#include "forms/result_csv.h"
#include "forms/stan_csv.h"
#include "forms/stan_names.h"
#include "gmock/gmock.h"
#include "tests/client/cli/messages.h"
#include "tests/support/status.h"

namespace hmcd::cli {
namespace {

using ::hmcd::test::Ok;
using ::hmcd::test::Refusal;
using ::testing::ElementsAre;
using ::testing::HasSubstr;

class FilesTest : public testing::Test {
 protected:
  std::string Written() {
    Ok(output_.Close());
    return test::ReadFile(path_);
  }

  // Two chains, each of one warm-up draw and then two more.
  static void Feed(const forms::DrawSink& sink, const std::vector<int>& chains = {0, 1}) {
    Ok(sink.on_columns({.parameters = {"(a)", "r[x,y]"}, .statistics = {"lp__"}}));
    for (const int chain : chains) {
      Ok(sink.on_draws({chain, /*warmup=*/true, 0, 1, {9, 8}, {-7}}));
      Ok(sink.on_draws(
          {chain, /*warmup=*/false, 0, 2, {0.1, 1e-300, 1.0 / 3, -INFINITY}, {-1, NAN}}));
    }
  }

  test::ScratchFolder folder_;
  std::string path_ = folder_.path() / "out.csv";
  Output output_{path_};
};

TEST(CsvCellTest, QuotesAndDisarms) {
  EXPECT_EQ(forms::CsvCell("東京 x"), "東京 x");
  EXPECT_EQ(forms::CsvCell("a,\"b\"\n"), "\"a,\"\"b\"\"\n\"");
  EXPECT_EQ(forms::CsvCell("a;=1"), "\"a;=1\"");
  for (const std::string formula : {"=1+1", "+x", "-x", "@x", " =x"}) {
    EXPECT_EQ(forms::CsvCell(formula), "'" + formula);
  }
}

TEST_F(FilesTest, DrawsAreExactAndWarmUpIsNumberedApart) {
  Feed(forms::DrawsCsv(output_, FromText<v1::DrawOptions>("warmup: true statistics: true")));
  EXPECT_EQ(Written(), R"csv(.chain,.iteration,.draw,.warmup,(a),"r[x,y]",lp__
1,1,1,1,9,8,-7
1,1,1,0,0.1,0.3333333333333333,-1
1,2,2,0,1e-300,-Inf,NaN
2,1,2,1,9,8,-7
2,1,3,0,0.1,0.3333333333333333,-1
2,2,4,0,1e-300,-Inf,NaN
)csv");
}

TEST_F(FilesTest, PredictionOfARowWithAMissingCellIsEmpty) {
  const auto sink = forms::PredictionsCsv(output_);
  Ok(sink(FromText<v1::PredictResponse>("rows { mean: 2 mean_q5: 1 mean_q95: 3 pred_q95: 4 }")));
  Ok(sink(FromText<v1::PredictResponse>(
      "rows { row: 1 mean: nan mean_q5: nan mean_q95: nan pred_q5: nan pred_q95: nan }")));
  EXPECT_EQ(Written(), "row,mean,mean_q5,mean_q95,pred_q5,pred_q95\n1,2,1,3,0,4\n2,,,,,\n");
}

TEST_F(FilesTest, PredictionDrawsAreLong) {
  auto response = FromText<v1::PredictResponse>("rows { first_draw: 10 } rows { row: 1 }");
  const double means[] = {0.5, 1.5}, responses[] = {0, 2};
  response.mutable_rows(0)->set_mean_draws(means, sizeof means);
  response.mutable_rows(0)->set_response_draws(responses, sizeof responses);
  Ok(forms::PredictionDrawsCsv(output_)(response));
  EXPECT_EQ(Written(), "row,.draw,mean,pred\n1,11,0.5,0\n1,12,1.5,2\n2,,,\n");
}

TEST_F(FilesTest, TrajectoriesHaveARowForEachStep) {
  Ok(forms::TrajectoriesCsv(output_)(FromText<v1::ReadTrajectoriesResponse>(R"pb(
    coordinates: "log s"
    parameters: "s"
    steps { step: -2 chosen: true energy: 4 log_density: -3 position: 0 momentum: 5 parameters: 1 }
  )pb")));
  EXPECT_EQ(Written(),
            ".chain,.iteration,.step,.chosen,divergent__,energy__,lp__,s,position:log s,"
            "momentum:log s\n1,1,-2,1,0,4,-3,1,0,5\n");
}

TEST_F(FilesTest, PointwiseLooCountsRowsFromOne) {
  Ok(forms::PointwiseLooCsv(output_)(FromText<v1::LooResponse::Rows>(
      "job: 'jobs/k3' rows { elpd_loo: -2 p_loo: 0.1 pareto_k: inf }")));
  EXPECT_EQ(Written(), "job,row,elpd_loo,p_loo,pareto_k\nk3,1,-2,0.1,Inf\n");
}

TEST_F(FilesTest, AbandonedOutputLeavesTheFileAlone) {
  test::WriteFile(path_, "precious");
  Ok(Output(path_).Write("header\n"));
  EXPECT_EQ(test::ReadFile(path_), "precious");
}

TEST_F(FilesTest, FailedWritesAreReported) {
  EXPECT_THAT(Refusal(Output(path_ + "/below").Close()), HasSubstr("No such file"));
  Output full("/dev/full");
  Ok(full.Write("x"));
  EXPECT_THAT(Refusal(full.Close(), absl::StatusCode::kDataLoss), HasSubstr("No space"));
}

TEST(OutputTest, ClosedPipeIsToldApart) {
  std::signal(SIGPIPE, SIG_IGN);
  int ends[2];
  ASSERT_EQ(pipe(ends), 0);
  const Descriptor writer(ends[1]);
  Output output("/proc/self/fd/" + std::to_string(ends[1]));
  Ok(output.Flush());
  close(ends[0]);
  Ok(output.Write("x"));
  EXPECT_EQ(output.Close(), ReaderLeft());
}

TEST(StanNamesTest, AreLegalAndDistinct) {
  EXPECT_THAT(forms::StanNames({"(Intercept)", "a:b", "a_b", "a.b", "lp__", "sd_g__Intercept",
                                "東京", "大阪", "2x", "if", "chain", "r_g[1,x]"}),
              ElementsAre("Intercept", "a_b_2", "a_b", "a_b_3", "lp", "sd_g__Intercept", "x", "x_2",
                          "x2x", "if_2", "chain_2", "r_g_1_x"));
}

TEST(StanNamesTest, KeepOnlyWholeArraysInStansOrder) {
  EXPECT_THAT(forms::StanNames({"a[1]", "a[2]", "b[1,1]", "b[2,1]", "b[1,2]", "b[2,2]", "c[1,1]",
                                "c[1,2]", "c[2,1]", "c[2,2]", "d[2]", "e[0]", "e[1]", "f[1]", "f"}),
              ElementsAre("a.1", "a.2", "b.1.1", "b.2.1", "b.1.2", "b.2.2", "c_1_1", "c_1_2",
                          "c_2_1", "c_2_2", "d_2", "e_0", "e_1", "f_1", "f"));
}

TEST(StanNamesTest, CommentHoldsNothingThatReadersActOn) {
  EXPECT_EQ(forms::NameComment("n", "thin=2\nElapsed Time"),
            "# Column n is \"thin\\u003d2\\n\\u0045lapsed Time\"\n");
}

TEST_F(FilesTest, StanCsvCountsIterationsBeforeThinning) {
  const auto job = FromText<v1::Job>(R"pb(
    name: "jobs/k3"
    spec {
      sampling {
        draws: 1000
        warmup: 2
        thin: 3
        seed: 7
        hmc {}
      }
    }
  )pb");
  Feed(forms::StanCsv(output_, job, /*warmup_rows=*/1, /*rows=*/2), {1});
  EXPECT_EQ(Written(),
            R"csv(# model = hmcd_k3
# method = sample
# num_samples = 6
# num_warmup = 3
# save_warmup = 1
# thin = 3
# algorithm = hmc
# engine = static
# id = 2
# seed = 7
lp__,a,r_x_y
-7,9,8
# Adaptation terminated
# Column a is "(a)"
# Column r_x_y is "r[x,y]"
-1,0.1,0.3333333333333333
NaN,1e-300,-Inf
#  Elapsed Time: nan seconds (Warm-up)
#                nan seconds (Sampling)
#                0.000 seconds (Total)
)csv");
}

}  // namespace
}  // namespace hmcd::cli
