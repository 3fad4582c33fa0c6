// Each family's density, CDF, mean and draws, against one another.

#include <algorithm>
#include <array>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <cmath>
#include <functional>

#include "gmock/gmock.h"
#include "models/families/list.h"
#include "models/families/modifiers/truncated.h"
#include "tests/support/status.h"

namespace hmcd::families {
namespace {

using test::Ok;

using Point = std::array<double, kMaxParameters>;
using enum ResponseKind;

class EveryDistribution : public testing::TestWithParam<Family> {
 protected:
  EveryDistribution() : family_(GetParam()), trials_(family_.response == kBinary ? 1 : 12) {
    formula::Response data;
    data.categories = {"a", "b", "c", "d", "e"};
    if (HasCategories(family_.response)) family_.adapt(data, family_);
    // Doubles can't tell enough of the mass of a wide beta from 1.
    for (Point& at : points_) at[1] += IsProportion() ? 3 : 0;
    // Far from 0, a narrow peak would slip between the nodes of Mass.
    for (Point& at : points_) at[2] -= family_.parameters.back().name == "ndt" ? 5 : 0;
  }

  bool IsProportion() const { return family_.response >= kProportion && !family_.IsDiscrete(); }

  // The integral or the sum of weight(y) times the density, over the y up to `end`.
  double Mass(const Point& at, double end, const std::function<double(double)>& weight) {
    const auto term = [&](double y) {
      const double density = std::exp(family_.LogDensity({y, trials_}, at));
      return density > 0 ? weight(y) * density : 0;
    };
    const ResponseKind kind = family_.response;
    double sum = 0;
    if (family_.IsDiscrete()) {
      end = std::min(end, kind == kCount ? 5000 : HasCategories(kind) ? 4 : trials_);
      for (double y = 0; y <= end; ++y) sum += term(y);
      return sum;
    }
    if (end >= 0 && kind != kReal && kind != kPositive && kind != kProportion) sum += term(0);
    if (end >= 1 && kind == kProportionOrEnds) sum += term(1);
    // In t, where y is sinh t, eᵗ or the logistic of t, all tails are short.
    const auto in_t = [&](double t) {
      if (kind == kReal) return term(std::sinh(t)) * std::cosh(t);
      const double y = IsProportion() ? 1 / (1 + std::exp(-t)) : std::exp(t);
      return term(y) * (IsProportion() ? y * (1 - y) : y);
    };
    if (IsProportion()) end = std::min(end, 1 - 1e-13) / (1 - std::min(end, 1 - 1e-13));
    for (double t = std::min(kind == kReal ? std::asinh(end) : std::log(end), 60.0); t > -80; --t)
      sum +=
          boost::math::quadrature::gauss_kronrod<double, 15>::integrate(in_t, t - 1, t, 9, 1e-10);
    return sum;
  }

  double Cdf(const Point& at, double y) {
    if (family_.response == kBinomial && y == trials_) return 1;
    if (!family_.cdf_log_odds) return Mass(at, y, One);
    return 1 / (1 + std::exp(-family_.CdfLogOdds({y, trials_}, at)));
  }

  std::vector<double> SortedDraws(const Point& at, size_t count, Bounds range = {}) {
    std::vector<double> draws(count);
    for (double& draw : draws) draw = DrawTruncated(family_, random_, {0, trials_}, range, Own(at));
    std::ranges::sort(draws);
    return draws;
  }

  // By the inequality of Dvoretzky, Kiefer and Wolfowitz, chance passes the limit once in a
  // million.
  static void ExpectToFollow(const std::vector<double>& draws,
                             const std::function<double(double)>& cdf) {
    const auto count = static_cast<double>(draws.size());
    for (size_t i = 0; i < draws.size(); i += draws.size() / 20) {
      const double share = (std::ranges::upper_bound(draws, draws[i]) - draws.begin()) / count;
      ASSERT_NEAR(share, cdf(draws[i]), std::sqrt(std::log(2e6) / (2 * count))) << draws[i];
    }
  }

  Values Own(const Point& at) const { return {at.data(), family_.parameters.size()}; }
  static double One(double /*y*/) { return 1; }

  Family family_;
  const double trials_;
  // On the working scales, for any family.
  std::vector<Point> points_ = {
      {0.5, 0, 1.5, 0}, {-1.2, -0.7, 3, 1}, {2.5, 0.6, 1, -1}, {1, -0.2, 6, 2}};
  Random random_{1, 0, Purpose::kPrediction};
};

TEST_P(EveryDistribution, TheDensityAddsUpToOne) {
  for (const Point& at : points_) EXPECT_NEAR(Mass(at, INFINITY, One), 1, 1e-10) << at[0];
}

TEST_P(EveryDistribution, EachLinkUndoesItsInverse) {
  for (Parameter parameter : GetParam().parameters) {
    for (const std::string& link : parameter.links) {
      parameter.link = &Link::Named(link);
      for (const double working : {0.1, 0.5, 0.9})
        EXPECT_NEAR(parameter.ToWorkingScale(parameter.FromWorkingScale(working)).value, working,
                    1e-12)
            << link;
    }
  }
}

// Categories have no mean, and their draws and CDFs are sums of their probabilities.
class EveryNumericDistribution : public EveryDistribution {};

TEST_P(EveryNumericDistribution, TheMeanIsThatOfTheDensity) {
  for (const Point& at : points_) {
    const double mean = family_.mean({0, trials_}, at);
    EXPECT_NEAR(Mass(at, INFINITY, std::identity()), mean, 1e-10 * (1 + std::abs(mean))) << at[0];
  }
}

TEST_P(EveryNumericDistribution, TheDrawsFollowTheCdf) {
  for (const Point& at : points_)
    ExpectToFollow(SortedDraws(at, 100'000), [&](double y) { return Cdf(at, y); });
}

class EveryBoundableDistribution : public EveryDistribution {};

TEST_P(EveryBoundableDistribution, TheCdfIsThatOfTheDensity) {
  for (const Point& at : points_) {
    const std::vector<double> draws = SortedDraws(at, 1000);
    for (const size_t i : {0, 30, 250, 500, 750, 970, 999})
      EXPECT_NEAR(Cdf(at, draws[i]), Mass(at, draws[i], One), 1e-10) << at[0];
  }
}

TEST_P(EveryBoundableDistribution, TruncatedMeansAndDrawsAreThoseOfTheDensity) {
  for (const Point& at : points_) {
    std::vector<double> ys = SortedDraws(at, 20'000);
    ys.erase(std::unique(ys.begin(), ys.end()), ys.end());
    if (family_.response == kBinomial) std::erase(ys, trials_);
    const double low = ys[ys.size() / 5], high = ys[ys.size() * 19 / 20];
    for (const Bounds range :
         {Bounds{low, high}, Bounds{-INFINITY, high}, Bounds{low}, Bounds{high}}) {
      SCOPED_TRACE(testing::Message() << at[0] << " from " << range.lower << " to " << range.upper);
      const auto between = [&](const std::function<double(double)>& weight) {
        return Mass(at, range.upper, weight) -
               (std::isinf(range.lower) ? 0 : Mass(at, range.lower, weight));
      };
      using Column = std::vector<double>;
      std::vector<Column> arrays;
      for (const double x : {at[0], at[1], at[2], at[3], trials_, range.lower, range.upper})
        arrays.emplace_back(kMaxBlockRows, x);
      const double* parameters[] = {arrays[0].data(), arrays[1].data(), arrays[2].data(),
                                    arrays[3].data()};
      const bool varies[kMaxParameters] = {};
      const double mass = between(One);
      double mean = 0;
      TruncatedMeans(
          family_,
          {1,
           {.trials = arrays[4].data(), .lower = arrays[5].data(), .upper = arrays[6].data()},
           parameters,
           varies},
          &mean);
      EXPECT_NEAR(mean, between(std::identity()) / mass, 1e-5 * (1 + std::abs(mean)));
      const double below = std::isinf(range.lower) ? 0 : Cdf(at, range.lower);
      ExpectToFollow(SortedDraws(at, 2000, range),
                     [&](double y) { return (Cdf(at, y) - below) / mass; });
    }
  }
}

double TruncatedMean(const std::string& name, std::vector<double> at, Bounds range) {
  at.resize(kMaxParameters);
  at.insert(at.end(), {range.lower, range.upper});
  std::vector<std::vector<double>> arrays;
  for (const double x : at) arrays.emplace_back(kMaxBlockRows, x);
  const double* parameters[kMaxParameters];
  for (size_t k = 0; k < kMaxParameters; ++k) parameters[k] = arrays[k].data();
  const bool varies[kMaxParameters] = {};
  double mean = 0;
  TruncatedMeans(*std::ranges::find(All(), name, &Family::name),
                 {1,
                  {.lower = arrays[kMaxParameters].data(), .upper = arrays.back().data()},
                  parameters,
                  varies},
                 &mean);
  return mean;
}

TEST(TruncatedMeans, HoldForLargeCounts) {
  const double log_mu = std::log(2e5);
  EXPECT_NEAR(TruncatedMean("poisson", {log_mu}, {-INFINITY, 1e6}), 2e5, 2);
  EXPECT_NEAR(TruncatedMean("negbinomial", {log_mu, std::log(5)}, {-INFINITY, 5e6}), 2e5, 2);
  EXPECT_NEAR(TruncatedMean("hurdle_poisson", {log_mu, std::log(9)}, {-INFINITY, 1e6}), 2e4, 0.2);
  // A geometric count has no memory.
  EXPECT_NEAR(TruncatedMean("geometric", {log_mu}, {3e5 - 1}), 5e5, 5);
}

TEST(Exgaussian, BecomesGaussianAsBetaVanishes) {
  const double gaussian = Ok(Find("gaussian")).LogDensity({1.5, 1}, {0.5, 0.2});
  for (const double log_beta : {-10.0, -20.0, -40.0})
    EXPECT_NEAR(Ok(Find("exgaussian")).LogDensity({1.5, 1}, {0.5, 0.2, log_beta}), gaussian, 1e-8);
}

TEST(BetaDraws, AreNeverRoundedToAnEnd) {
  Random random(1, 0, Purpose::kPrediction);
  for (int i = 0; i < 1000; ++i) {
    const double y = random.Beta(1e-3, 1e-3);
    ASSERT_TRUE(y > 0 && y < 1) << y;
  }
}

std::vector<Family> Having(const auto Family::*formula) {
  std::vector<Family> some = All();
  std::erase_if(some, [formula](const Family& family) { return !(family.*formula); });
  return some;
}

std::string NameOf(const testing::TestParamInfo<Family>& family) { return family.param.name; }

INSTANTIATE_TEST_SUITE_P(Families, EveryDistribution, testing::ValuesIn(All()), NameOf);
INSTANTIATE_TEST_SUITE_P(Families, EveryNumericDistribution,
                         testing::ValuesIn(Having(&Family::draw)), NameOf);
INSTANTIATE_TEST_SUITE_P(Families, EveryBoundableDistribution,
                         testing::ValuesIn(Having(&Family::cdf_log_odds)), NameOf);

// The expected values are R's: dnorm, dt, dbinom and so on.
TEST(Families, HaveTheParametersOfR) {
  const auto density = [](const char* name, double y, double second = 1, double third = 2) {
    return Ok(Find(name)).LogDensity({y, 7}, {0.5, std::log(second), std::log(third - 1)});
  };
  EXPECT_NEAR(density("gaussian", 1.5, 2), -1.737085713764618, 1e-13);
  EXPECT_NEAR(density("student", 1.5, 2, 4), -1.825537988112759, 1e-13);
  EXPECT_NEAR(density("lognormal", 1.5, 2), -2.018667927595908, 1e-13);
  EXPECT_NEAR(density("gamma", 1.5, 2), -1.027832509909845, 1e-13);
  EXPECT_NEAR(density("gamma", 1.6487, 1e9), 8.859484389941915, 1e-6);
  EXPECT_NEAR(density("binomial", 3), -1.763190827771334, 1e-13);
  EXPECT_NEAR(density("poisson", 3), -1.940480739928183, 1e-13);
  EXPECT_NEAR(density("negbinomial", 3, 2), -2.199295124848434, 1e-13);
  EXPECT_NEAR(density("negbinomial", 40, 0.01), -8.544586431097061, 1e-12);
  // In the limit, these two are the Poisson and the Gaussian.
  EXPECT_NEAR(density("negbinomial", 3, 1e18), -1.940480739928183, 1e-13);
  EXPECT_NEAR(density("student", 1.5, 2, 1e18), -1.737085713764618, 1e-13);
}

// Long doubles reach further into the tails.
TEST(Links, KeepTheirOddsFarOut) {
  const auto log_odds = [](const char* link, double eta) {
    return Ok(Find("binomial", {{"mu", link}})).parameters[0].ToWorkingScale(eta).value;
  };
  for (const long double eta : {-100.0, -30.1, -29.9, -9.0, 0.3, 9.0, 29.9, 30.1, 100.0}) {
    const long double root = std::sqrt(2.0L);
    EXPECT_NEAR(log_odds("probit", eta), std::log(std::erfc(-eta / root) / std::erfc(eta / root)),
                1e-11);
    if (eta > 9) continue;
    EXPECT_NEAR(log_odds("cloglog", eta), std::log(std::expm1(std::exp(eta))), 1e-11);
  }
}

TEST(Find, ReadsTheSpellingOfR) {
  const auto link = [](const char* text, size_t k) {
    return Ok(Find(text)).parameters[k].link->name;
  };
  EXPECT_EQ(Ok(Find("")).name, "gaussian");
  EXPECT_EQ(Ok(Find("brms::lognormal()")).name, "lognormal");
  EXPECT_EQ(Ok(Find("brmsfamily('gamma', 'identity')")).parameters[0].link->name, "identity");
  EXPECT_EQ(Ok(Find("cumulative(link = 'probit', threshold = 'flexible')")).name, "cumulative");
  EXPECT_FALSE(Find("cumulative(threshold = 'equidistant')").ok());
  EXPECT_EQ(link("Binomial()", 0), "logit");
  EXPECT_EQ(link("gamma", 0), "log");
  EXPECT_EQ(link("Gamma()", 0), "inverse");
  EXPECT_EQ(link("binomial('probit')", 0), "probit");
  EXPECT_EQ(link(R"(student(link = "log", link_sigma = "identity"))", 1), "identity");
  const auto error = [](const char* text, const std::map<std::string, std::string>& links = {}) {
    return std::string(Find(text, links).status().message());
  };
  using testing::HasSubstr;
  EXPECT_THAT(error("poison"), HasSubstr(R"(did you mean "poisson"?)"));
  EXPECT_THAT(error("poisson(logit)"), HasSubstr(R"(has no link "logit" for mu)"));
  EXPECT_THAT(error("poisson", {{"sigma", "log"}}), HasSubstr(R"(no parameter "sigma")"));
  EXPECT_THAT(error("poisson(sqrt)", {{"mu", "log"}}), HasSubstr("two links"));
  EXPECT_THAT(error("poisson(theta = 2)"), HasSubstr(R"(no argument "theta")"));
  EXPECT_THAT(error("poisson(sqrt"), HasSubstr("never closed"));
}

}  // namespace
}  // namespace hmcd::families
