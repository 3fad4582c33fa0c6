// Each family's density, CDF, mean and draws, against one another.

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <functional>

#include "gmock/gmock.h"
#include "models/families/list.h"
#include "tests/support/status.h"

namespace hmcd::families {
namespace {

using test::Ok;

constexpr double kTrials = 12;
// On the working scales, for any family.
constexpr Values kPoints[] = {
    {0.5, 0, 1.5, 0}, {-1.2, -0.7, 3, 1}, {2.5, 0.6, 1, -1}, {1, -0.2, 6, 2}};

class EveryDistribution : public testing::TestWithParam<Family> {
 protected:
  // The integral or the sum of weight(y) times the density, over the y up to `end`.
  double Mass(const Values& at, double end, const std::function<double(double)>& weight) {
    const Family& family = GetParam();
    const auto term = [&](double y) {
      return weight(y) * std::exp(family.log_density({y, kTrials}, at));
    };
    double sum = 0;
    if (family.IsDiscrete()) {
      end = std::min(end, family.response == ResponseKind::kBinomial ? kTrials : 5000);
      for (double y = 0; y <= end; ++y) sum += term(y);
      return sum;
    }
    // In t, where y is eᵗ or sinh t, all tails are short.
    const bool positive = family.response == ResponseKind::kPositive;
    const auto in_t = [&](double t) {
      return positive ? term(std::exp(t)) * std::exp(t) : term(std::sinh(t)) * std::cosh(t);
    };
    end = std::min(positive ? std::log(end) : std::asinh(end), 60.0);
    for (double t = end; t > -80; t -= 0.25)
      sum += boost::math::quadrature::gauss<double, 15>::integrate(in_t, t - 0.25, t);
    return sum;
  }

  std::vector<double> SortedDraws(const Values& at, size_t count) {
    std::vector<double> draws(count);
    for (double& draw : draws) draw = GetParam().draw(random_, {0, kTrials}, at);
    std::ranges::sort(draws);
    return draws;
  }

  Random random_{1, 0, Purpose::kPrediction};
};

double One(double /*y*/) { return 1; }

TEST_P(EveryDistribution, TheDensityAddsUpToOne) {
  for (const Values& at : kPoints) EXPECT_NEAR(Mass(at, INFINITY, One), 1, 1e-10) << at[0];
}

TEST_P(EveryDistribution, TheMeanIsThatOfTheDensity) {
  for (const Values& at : kPoints) {
    const double mean = GetParam().mean({0, kTrials}, at);
    EXPECT_NEAR(Mass(at, INFINITY, std::identity()), mean, 1e-10 * (1 + std::abs(mean))) << at[0];
  }
}

TEST_P(EveryDistribution, TheCdfIsThatOfTheDensity) {
  for (const Values& at : kPoints) {
    const std::vector<double> draws = SortedDraws(at, 1000);
    for (const size_t i : {0, 30, 250, 500, 750, 970, 999})
      EXPECT_NEAR(GetParam().cdf({draws[i], kTrials}, at), Mass(at, draws[i], One), 1e-10) << at[0];
  }
}

// By the inequality of Dvoretzky, Kiefer and Wolfowitz, chance passes the limit once in a million.
TEST_P(EveryDistribution, TheDrawsFollowTheCdf) {
  constexpr size_t kDraws = 100'000;
  for (const Values& at : kPoints) {
    const std::vector<double> draws = SortedDraws(at, kDraws);
    double largest = 0;
    for (size_t i = 0; i < kDraws; i += 50) {
      const double share =
          1.0 * (std::ranges::upper_bound(draws, draws[i]) - draws.begin()) / kDraws;
      largest = std::max(largest, std::abs(share - GetParam().cdf({draws[i], kTrials}, at)));
    }
    EXPECT_LT(largest, std::sqrt(std::log(2e6) / (2 * kDraws))) << at[0];
  }
}

TEST_P(EveryDistribution, EachLinkUndoesItsInverse) {
  for (Parameter parameter : GetParam().parameters) {
    for (const std::string& link : parameter.links) {
      parameter.link = &Link::Named(link);
      for (const double working : {0.1, 0.9, 3.0}) {
        const double eta = parameter.FromWorkingScale(working);
        EXPECT_NEAR(parameter.ToWorkingScale(eta).value, working, 1e-12) << link;
        EXPECT_NEAR(parameter.link->inverse(eta).value,
                    parameter.default_link->inverse(working).value, 1e-12)
            << link;
      }
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Families, EveryDistribution, testing::ValuesIn(All()),
                         [](const auto& family) { return family.param.name; });

// The expected values are R's: dnorm, dt, dbinom and so on.
TEST(Families, HaveTheParametersOfR) {
  const auto density = [](const char* name, double y, double second = 1, double third = 2) {
    return Ok(Find(name)).log_density({y, 7}, {0.5, std::log(second), std::log(third - 1)});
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
  for (const long double eta : {-100.0, -30.1, -29.9, -9.0, 0.3, 9.0, 29.9, 30.1, 100.0}) {
    const long double root = std::sqrt(2.0L);
    EXPECT_NEAR(Link::Named("probit").log_odds(eta).value,
                std::log(std::erfc(-eta / root) / std::erfc(eta / root)), 1e-11);
    if (eta > 9) continue;
    EXPECT_NEAR(Link::Named("cloglog").log_odds(eta).value, std::log(std::expm1(std::exp(eta))),
                1e-11);
  }
}

TEST(Find, ReadsTheSpellingOfR) {
  const auto link = [](const char* text, size_t k) {
    return Ok(Find(text)).parameters[k].link->name;
  };
  EXPECT_EQ(Ok(Find("")).name, "gaussian");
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
