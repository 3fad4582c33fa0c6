// What hmc makes of a finished job: files of draws, predictions and cross-validation.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>

#include "gmock/gmock.h"
#include "server/diagnostics/loo.h"
#include "tests/end_to_end/fixture.h"

namespace hmcd::test {
namespace {

using testing::AllOf;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pointwise;
using Numbers = std::vector<double>;

double Mean(const Numbers& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

// Each draw's expected count, for a row of the model of GopherCall.
Numbers Rates(const Csv& draws, double prev, const std::string& site) {
  Numbers rates = draws.Numbers("(Intercept)");
  const Numbers slopes = draws.Numbers("prev");
  const Numbers effects = draws.Numbers("r_Site[" + site + ",Intercept]");
  for (size_t i = 0; i < rates.size(); ++i) {
    rates[i] = std::exp(rates[i] + slopes[i] * prev + effects[i]);
  }
  return rates;
}

using DrawsTest = EndToEndTest;

TEST_F(DrawsTest, ComeInChainOrderAndAgreeWithTheSummary) {
  const Json summary = Object(WarpbreaksCall({"--chains", "2", "--draws", "2", "--warmup", "30"}));
  EXPECT_EQ(Text({"draws", "last", "--params", "sigma", "-o", "draws.csv"}), "");
  const Csv draws(ReadFile(folder() / "draws.csv"));
  EXPECT_THAT(draws.header, ElementsAre(".chain", ".iteration", ".draw", "sigma"));
  EXPECT_THAT(draws.Numbers(".chain"), ElementsAre(1, 1, 2, 2));
  EXPECT_THAT(draws.Numbers(".iteration"), ElementsAre(1, 2, 1, 2));
  EXPECT_THAT(draws.Numbers(".draw"), ElementsAre(1, 2, 3, 4));
  EXPECT_NEAR(Mean(draws.Numbers("sigma")), Parameter(summary, "sigma")["mean"], 1e-12);

  const Csv all = Table({"draws", "last", "--warmup", "--stats"});
  EXPECT_EQ(all.rows.size(), 64);
  EXPECT_EQ(std::ranges::count(all.Numbers(".warmup"), 1), 60);
  EXPECT_EQ(all.header.back(), "energy__");
}

TEST_F(DrawsTest, ForStanAreAFileForEachChain) {
  Text(GopherCall({"--chains", "2", "--draws", "5"}));
  Text({"draws", "last", "--format", "stan", "-o", "chains"});
  const Words slopes = Table({"draws", "last"}).Texts("prev");
  EXPECT_THAT(ReadFile(folder() / "chains/chain_1.csv"),
              AllOf(HasSubstr("\nlp__,"), HasSubstr(slopes.front())));
  EXPECT_THAT(ReadFile(folder() / "chains/chain_2.csv"), HasSubstr(slopes.back()));
}

class PredictTest : public EndToEndTest {
 protected:
  Words NewRows(const std::string& table) const {
    WriteFile(folder() / "new.csv", table);
    return {"predict", "last", "new.csv"};
  }
};

TEST_F(PredictTest, FollowsFromTheDraws) {
  Text(GopherCall());
  const Numbers rates = Rates(Table({"draws", "last"}), 50, "CF");
  const Words call = NewRows("prev,Site\n50,CF\n");
  const Csv row = Table(call);
  EXPECT_THAT(row.Numbers("mean"), ElementsAre(DoubleNear(Mean(rates), 1e-9)));
  const double low = row.Numbers("mean_q5")[0];
  EXPECT_NEAR(std::ranges::count_if(rates, [&](double rate) { return rate < low; }), 200, 5);

  const Csv draws = Table(call + Words{"--draws"});
  EXPECT_THAT(draws.Numbers("mean"), Pointwise(DoubleNear(1e-9), rates));
  EXPECT_NEAR(Mean(draws.Numbers("pred")), Mean(rates), 4.5 * std::sqrt(Mean(rates) / 4000));
  EXPECT_THAT(Table(call + Words{"--draws=2"}).Numbers("mean"),
              Pointwise(DoubleNear(1e-9), {rates[0], rates[2000]}));
}

TEST_F(PredictTest, GivesARowTheSameFiguresAloneAsInItsTable) {
  Text(FitCall(DataPath("gopher.csv"), "shells ~ scale(prev) + factor(year) + (1 | Site)",
               {"--family", "student"}));
  const Csv all = Table({"predict", "last", DataPath("gopher.csv")});
  ASSERT_EQ(all.rows.size(), 30);
  EXPECT_EQ(Table({"predict", "last"}).rows, all.rows);
  Words alone = Table(NewRows("Site,year,prev\nCF,2005,72.2\n")).rows.at(0);
  alone[0] = "11";
  EXPECT_EQ(alone, all.rows[10]);
}

TEST_F(PredictTest, LeavesARowWithAMissingCellEmpty) {
  Text(WarpbreaksCall());
  const Outcome outcome = Hmc(NewRows("wool,tension\nA,L\nA,\nB,H\n"));
  const Csv table(outcome.out);
  ASSERT_THAT(table.Numbers("row"), ElementsAre(1, 2, 3));
  EXPECT_THAT(table.rows[1], ElementsAre("2", "", "", "", "", ""));
  EXPECT_NE(table.rows[2][1], "");
  EXPECT_THAT(outcome.err, HasSubstr("\"tension\""));
}

TEST_F(PredictTest, IsLessSureOfANewGroup) {
  Text(FitCall(DataPath("sleepstudy.csv"), "Reaction ~ Days + (Days | Subject)"));
  const Csv table = Table(NewRows("Days,Subject\n5,308\n5,newcomer\n"));
  const Numbers low = table.Numbers("mean_q5"), high = table.Numbers("mean_q95");
  EXPECT_GT(high[1] - low[1], 3 * (high[0] - low[0]));
}

TEST_F(PredictTest, TakesArraysForANamedModel) {
  WriteFile(folder() / "data.json",
            R"({"y": [1, 3, 2, 6], "X": [[1, 0], [1, 1], [1, 2], [1, 3]]})");
  WriteFile(folder() / "new.json", R"({"X": [[1, 2]]})");
  EXPECT_THAT(Text({"sample", "poisson", "data.json", "--seed", "1"}), HasSubstr("\nbeta[2] "));
  EXPECT_THAT(Table({"predict", "last", "new.json"}).Texts("mean"),
              ElementsAre(Table({"predict", "last"}).Texts("mean")[2]));
}

TEST_F(PredictTest, RefusesWhatTheFitCannotTell) {
  Text(WarpbreaksCall());
  EXPECT_THAT(Complaint(NewRows("wool,tension\nA,XL\n")), HasSubstr("the level \"XL\""));
  EXPECT_THAT(Complaint(NewRows("wool\nA\n")), HasSubstr("\"tension\""));
  Text(WarpbreaksCall({"--keep", "wool*"}));
  for (const char* command : {"predict", "loo"}) {
    EXPECT_THAT(Complaint({command, "last"}), AllOf(HasSubstr("(Intercept)"), HasSubstr("--keep")));
  }
}

using LooTest = EndToEndTest;

// The estimator has its own test against R; this one is of the likelihoods that it is given.
TEST_F(LooTest, FollowsFromTheDraws) {
  Text(GopherCall());
  const Csv draws = Table({"draws", "last"});
  const Csv data(ReadFile(DataPath("gopher.csv")));
  diagnostics::LooEstimator estimator(4, 1000);
  Numbers elpd, pareto_k;
  for (size_t row = 0; row < data.rows.size(); ++row) {
    const double y = data.Numbers("shells")[row];
    Numbers values = Rates(draws, data.Numbers("prev")[row], data.Texts("Site")[row]);
    for (double& value : values) value = y * std::log(value) - value - std::lgamma(y + 1);
    const diagnostics::PointwiseLoo point = estimator.Estimate(values);
    elpd.push_back(point.elpd);
    pareto_k.push_back(point.pareto_k);
  }
  const Csv pointwise = Table({"loo", "last", "--pointwise"});
  EXPECT_THAT(pointwise.Numbers("elpd_loo"), Pointwise(DoubleNear(1e-8), elpd));
  EXPECT_THAT(pointwise.Numbers("pareto_k"), Pointwise(DoubleNear(1e-6), pareto_k));
  EXPECT_NEAR(Object({"loo", "last"})["estimates"][0]["elpd_loo"], 30 * Mean(elpd), 1e-8);
}

TEST_F(LooTest, PutsTheBestJobFirst) {
  const auto fit = [this](const std::string& family) -> std::string {
    return Object(FitCall(DataPath("quine.csv"), "Days ~ Eth + Age", {"--family", family}))["job"];
  };
  const std::string worse = fit("poisson"), better = fit("negbinomial");
  const Json estimates = Object({"loo", worse, better})["estimates"];
  ASSERT_EQ(estimates.size(), 2);
  EXPECT_EQ(estimates[0]["job"], better);
  EXPECT_EQ(estimates[0]["elpd_diff"], 0);
  EXPECT_NEAR(estimates[1]["elpd_diff"],
              estimates[1]["elpd_loo"].get<double>() - estimates[0]["elpd_loo"].get<double>(),
              1e-8);
  EXPECT_GT(estimates[1]["elpd_diff_se"], 0);
  const std::string table = Text({"loo", worse, better});
  EXPECT_THAT(table.substr(table.find(better)), HasSubstr(worse));
}

TEST_F(LooTest, RefusesWhatCannotBeCompared) {
  const std::string first = Object(WarpbreaksCall())["job"];
  Text(FitCall(DataPath("warpbreaks.csv"), "log(breaks) ~ wool"));
  EXPECT_THAT(Complaint({"loo", first, "last"}), HasSubstr("the same response"));
  Text(WarpbreaksCall({"--family", "poisson"}));
  EXPECT_THAT(Complaint({"loo", first, "last"}), HasSubstr("densities"));
  Text(WarpbreaksCall({"--prior-only"}));
  EXPECT_THAT(Complaint({"loo", "last"}), HasSubstr("only its prior"));
}

}  // namespace
}  // namespace hmcd::test
