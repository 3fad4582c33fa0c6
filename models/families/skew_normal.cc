#include <numeric>

#define HWY_TARGET_INCLUDE "models/families/skew_normal.cc"
#include "models/families/base/define-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

struct SkewNormal {
  static Family Describe() {
    return {.name = "skew_normal",
            .description = "Measurements with skewed errors",
            .response = ResponseKind::kReal,
            .parameters = {{"mu",
                            "the mean",
                            {"identity", "log", "inverse", "softplus", "logit", "probit", "cloglog",
                             "cauchit"}},
                           Parameter::Sigma("the sd"),
                           {.name = "alpha",
                            .description = "the skew: above 0, the longer tail is the upper",
                            .links = {"identity", "log", "softplus"},
                            .prior = "normal(0, 4)",
                            .brms_prior = "normal(0, 4)",
                            .brms_intercept_prior = "normal(0, 4)"}},
            .takes_se = true,
            .adapt = StartWithTheSkew};
  }

  // At alpha = 0 the likelihood is flat, so a search has to start on the right side.
  static void StartWithTheSkew(const formula::Response& data, Family& family) {
    const double mean = std::reduce(data.y.begin(), data.y.end()) / std::ssize(data.y);
    double cubes = 0;
    for (const double y : data.y) cubes += (y - mean) * Square(y - mean);
    if (cubes < 0 && family.parameters[2].HasDefaultLink()) family.parameters[2].start = -1;
  }

  // The mean of the standard form, whose density is 2·φ(z)·Φ(alpha·z) and whose square has mean 1.
  static HWY_INLINE auto Shift(auto alpha) {
    return std::sqrt(2 / std::numbers::pi) * alpha / Sqrt(1 + Square(alpha));
  }

  static HWY_INLINE auto Standard(auto row, auto mu, auto log_sigma, auto alpha) {
    return (row.y - mu) * (Exp(-log_sigma) * Sqrt(1 - Square(Shift(alpha)))) + Shift(alpha);
  }

  static HWY_INLINE auto LogDensity(auto row, auto mu, auto log_sigma, auto alpha) {
    const auto z = Standard(row, mu, log_sigma, alpha);
    return NormalLogCdf(alpha * z) - 0.5 * Square(z) +
           (0.5 * Log1p(-Square(Shift(alpha))) - log_sigma);
  }

  static double LogConstant(Row<double> /*row*/) { return std::numbers::ln2 - kLogRootTwoPi; }

  static HWY_INLINE auto CdfLogOdds(auto row, auto mu, auto log_sigma, auto alpha) {
    return SkewNormalLogOdds(Standard(row, mu, log_sigma, alpha), alpha);
  }

  static auto Mean(auto /*row*/, auto mu, auto /*log_sigma*/, auto /*alpha*/) { return mu; }

  static double Draw(Random& random, auto /*row*/, auto mu, auto log_sigma, auto alpha) {
    const double half = std::abs(random.Normal());
    const double z = (alpha * half + random.Normal()) / Sqrt(1 + Square(alpha));
    return mu + Exp(log_sigma) * (z - Shift(alpha)) / Sqrt(1 - Square(Shift(alpha)));
  }
};

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

HMCD_DEFINE_FAMILY(SkewNormal)
