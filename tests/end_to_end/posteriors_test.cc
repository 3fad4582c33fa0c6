// Whether the draws that reach a user come from the right distribution.

#include <algorithm>
#include <cmath>
#include <string>

#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "server/diagnostics/summary.h"
#include "tests/end_to_end/fixture.h"

namespace hmcd::test {
namespace {

constexpr double kStandardErrors = 4.5;

Json Reference(const std::string& name) {
  return Json::parse(ReadFile(SourcePath("tests/reference/" + name + ".json")));
}

Words CallOf(const Json& reference, const Words& options = {}) {
  if (reference["priors"] == "brms") {
    Words model = {"--family", reference["family"], "--priors", "brms"};
    if (reference["link"].is_string()) model = model + Words{"--link", reference["link"]};
    for (const std::string prior : reference["prior"]) model = model + Words{"--prior", prior};
    return FitCall(DataPath(reference["data"]), reference["formula"], model + options);
  }
  Words model = {"--family", reference["family"], "--priors", reference["priors"]};
  for (const auto& [column, levels] : reference["levels"].items()) {
    model = model + Words{"--levels", column + "=" + absl::StrJoin(levels.get<Words>(), ",")};
  }
  return FitCall(DataPath(reference["data"]), reference["formula"], model + options);
}

struct Case {
  std::string name;
  std::string reference;
  int draws;  // Enough for an effective sample of 2,000.
  Words options = {};
};

class ReferenceTest : public EndToEndTest, public testing::WithParamInterface<Case> {};

// The share of draws below each of Stan's quantiles is within Monte Carlo error of its level.
void ExpectQuantiles(const std::vector<double>& draws, double ours, const Json& expected,
                     double their_draws) {
  const double theirs = std::min(expected["ess_bulk"].get<double>(), their_draws / 2);
  for (const int percent : {5, 25, 50, 75, 95}) {
    const double quantile = expected["q" + std::to_string(percent)];
    const double p = percent / 100.0;
    const auto below = std::ranges::count_if(draws, [&](double x) { return x < quantile; });
    EXPECT_NEAR(below / static_cast<double>(draws.size()), p,
                kStandardErrors * std::sqrt(p * (1 - p) * (1 / ours + 1 / theirs)));
  }
}

TEST_P(ReferenceTest, MatchesStan) {
  const Json reference = Reference(GetParam().reference);
  const Json summary = Object(
      CallOf(reference, GetParam().options + Words{"--draws", std::to_string(GetParam().draws)}));
  Words listed = {"draws", "last"};
  for (const auto& entry : reference["parameters"].items()) {
    listed = listed + Words{"--params", entry.key()};
  }
  const Csv table = Table(listed);
  const auto count = static_cast<double>(table.rows.size());

  for (const auto& [name, expected] : reference["parameters"].items()) {
    const Json parameter = Parameter(summary, name);
    const double ours = std::min(parameter["ess_bulk"], parameter["ess_tail"]);
    EXPECT_GE(ours, 2000) << name;
    SCOPED_TRACE(name);
    ExpectQuantiles(table.Numbers(name), ours, expected, reference["draws"]);
  }

  if (reference.contains("means")) {
    const Words lines = absl::StrSplit(ReadFile(DataPath(reference["data"])), '\n');
    for (const auto& [row, expected] : reference["means"].items()) {
      WriteFile(folder() / "row.csv", lines[0] + "\n" + lines[std::stoi(row)] + "\n");
      const std::vector<double> draws =
          Table({"predict", "last", "row.csv", "--draws"}).Numbers("mean");
      const auto own = diagnostics::Summarizer(4, draws.size() / 4).Summarize(draws);
      SCOPED_TRACE("the mean of row " + row);
      ExpectQuantiles(draws, std::min(own.ess_bulk, own.ess_tail), expected, reference["draws"]);
    }
  }

  for (const Json& warning : summary["warnings"]) EXPECT_NE(warning["code"], "prior_conflict");

  // Both estimates are noisy where a Pareto k is high.
  if (reference.value("max_pareto_k", 1.0) < 0.7 && reference["elpd_loo"].is_number()) {
    EXPECT_NEAR(Object({"loo", "last"})["estimates"][0]["elpd_loo"], reference["elpd_loo"], 0.3);
  }

  const bool has_groups = reference["formula"].get<std::string>().find('|') != std::string::npos;
  const double share = GetParam().name == "horseshoe" ? 0.01 : 0.001;
  EXPECT_LT(SumOverChains(summary, "divergences"),
            has_groups || reference["priors"] == "brms" ? share * count : 1);
}

std::string NameOf(const testing::TestParamInfo<Case>& info) { return info.param.name; }

Case AtDefaults(const std::string& reference, int draws) { return {reference, reference, draws}; }

INSTANTIATE_TEST_SUITE_P(
    Defaults, ReferenceTest,
    testing::Values(AtDefaults("warpbreaks", 4000), AtDefaults("birthwt", 4000),
                    AtDefaults("gopher", 4000), AtDefaults("gopher_offset", 4000),
                    AtDefaults("cbpp", 4000), AtDefaults("quine", 4000),
                    AtDefaults("stackloss", 4000), AtDefaults("sleepstudy", 4000),
                    AtDefaults("sleepstudy_paper", 4000), AtDefaults("verbagg", 1500)),
    NameOf);

std::vector<Case> OfBrms() {
  std::vector<Case> cases;
  for (const char* name :
       {"beta",          "beta_binomial", "categorical", "cumulative",     "exgaussian",
        "gamma",         "horseshoe",     "hurdle",      "location_scale", "lognormal",
        "meta_analysis", "multivariate",  "own_priors",  "probit",         "shifted_lognormal",
        "skew_normal",   "smooth",        "trials",      "truncated",      "weibull",
        "zero_inflated", "zero_one_beta"})
    cases.push_back(AtDefaults(name, 4000));
  // Its intercept has a very long tail.
  std::ranges::find(cases, "truncated", &Case::name)->draws = 40000;
  return cases;
}

INSTANTIATE_TEST_SUITE_P(Brms, ReferenceTest, testing::ValuesIn(OfBrms()), NameOf);

INSTANTIATE_TEST_SUITE_P(
    Samplers, ReferenceTest,
    testing::Values(Case{"nuts", "birthwt", 4000, {"--sampler", "nuts"}},
                    Case{"nuts_groups", "sleepstudy", 4000, {"--sampler", "nuts"}},
                    Case{"hmc", "birthwt", 10000, {"--sampler", "hmc"}},
                    Case{"hmc_with_jitter", "gopher", 10000, {"--sampler", "hmc", "--jitter"}},
                    Case{"metropolis", "warpbreaks", 4000, {"--sampler", "mh", "--thin", "20"}},
                    Case{"metropolis_groups", "cbpp", 4000, {"--sampler", "mh", "--thin", "50"}},
                    Case{"diagonal", "quine", 4000, {"--metric", "diagonal"}},
                    Case{"diagonal_groups", "cbpp", 4000, {"--metric", "diagonal"}},
                    Case{"dense", "quine", 4000, {"--metric", "dense"}},
                    Case{"dense_groups", "cbpp", 4000, {"--metric", "dense"}},
                    Case{"low_rank", "quine", 4000, {"--metric", "low-rank"}},
                    Case{"low_rank_groups", "cbpp", 4000, {"--metric", "low-rank"}}),
    NameOf);

class PaperExampleTest : public EndToEndTest, public testing::WithParamInterface<std::string> {};

TEST_P(PaperExampleTest, ConvergesAtTheDefaultLength) {
  const Json summary = Object(CallOf(Reference(GetParam())));
  EXPECT_EQ(SumOverChains(summary, "draws"), 4000);
  for (const Json& parameter : summary["parameters"]) {
    EXPECT_LE(parameter["rhat"].get<double>(), 1.01) << parameter["name"];
  }
}

TEST_P(PaperExampleTest, AcceptsAsTextbookHmcDoes) {
  constexpr int kChains = 8;
  const Json settings = Reference("classic_hmc")[GetParam()];
  const auto list = [&](const char* key) {
    return absl::StrJoin(settings[key].get<std::vector<double>>(), ",");
  };
  const Json summary = Object(CallOf(
      Reference(GetParam()),
      {"--sampler", "hmc", "--step-size", list("step_size"), "--steps", settings["steps"].dump(),
       "--init", list("init"), "--chains", std::to_string(kChains), "--draws", "4000"}));
  EXPECT_NEAR(SumOverChains(summary, "accept_rate") / kChains, settings["accept_rate"], 0.01);
}

INSTANTIATE_TEST_SUITE_P(Paper, PaperExampleTest,
                         testing::Values("warpbreaks", "birthwt", "gopher"),
                         [](const auto& example) { return example.param; });

struct NamedModel {
  std::string name;
  std::string family;
  bool mixed;
};

class NamedModelTest : public EndToEndTest, public testing::WithParamInterface<NamedModel> {
 protected:
  // The tortoise data, as data.json and as data.csv.
  void WriteData(const NamedModel& model) const {
    const Csv gopher(ReadFile(DataPath("gopher.csv")));
    const Words sites = gopher.Texts("Site");
    const std::vector<double> shells = gopher.Numbers("shells"), x = gopher.Numbers("prev");
    Json arrays;
    std::string table = "y,x,group\n";
    for (size_t i = 0; i < sites.size(); ++i) {
      const double y = model.family == "binomial" ? shells[i] > 1 : shells[i];
      arrays["y"].push_back(y);
      arrays["X"].push_back({1, x[i]});
      if (model.mixed) arrays["group"].push_back(sites[i]);
      absl::StrAppend(&table, y, ",", x[i], ",", sites[i], "\n");
    }
    WriteFile(folder() / "data.json", arrays.dump());
    WriteFile(folder() / "data.csv", table);
  }
};

TEST_P(NamedModelTest, HasThePosteriorOfItsFormula) {
  const NamedModel& model = GetParam();
  WriteData(model);
  const Json named = Object({"sample", model.name, "data.json", "--seed", "1"})["parameters"];
  const Json written = Object(FitCall("data.csv", model.mixed ? "y ~ x + (1 | group)" : "y ~ x",
                                      {"--family", model.family, "--priors", "hmclearn"}));
  ASSERT_EQ(named.size(), written["parameters"].size());
  for (size_t i = 0; i < named.size(); ++i) {
    const Json &ours = named[i], &theirs = written["parameters"][i];
    SCOPED_TRACE(theirs["name"].dump());
    EXPECT_EQ(ours["name"], i < 2 ? Json(absl::StrCat("beta[", i + 1, "]")) : theirs["name"]);
    const double error =
        std::hypot(ours["mcse_mean"].get<double>(), theirs["mcse_mean"].get<double>());
    EXPECT_NEAR(ours["mean"], theirs["mean"], kStandardErrors * error);
    for (const char* figure : {"mode", "mode_se"}) {
      EXPECT_NEAR(ours[figure], theirs[figure], 1e-4 * theirs["sd"].get<double>()) << figure;
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Paper, NamedModelTest,
                         testing::Values(NamedModel{"linear", "gaussian", false},
                                         NamedModel{"logistic", "binomial", false},
                                         NamedModel{"poisson", "poisson", false},
                                         NamedModel{"lmm", "gaussian", true},
                                         NamedModel{"glmm_bin", "binomial", true},
                                         NamedModel{"glmm_poisson", "poisson", true}),
                         [](const auto& model) { return model.param.name; });

}  // namespace
}  // namespace hmcd::test
