#define HWY_TARGET_INCLUDE "models/families/gaussian.cc"
#include "models/families/base/define-inl.h"
#include "models/families/base/tuned-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

struct Gaussian {
  static Family Describe() {
    return {.name = "gaussian",
            .description = "Measurements with normal errors",
            .response = ResponseKind::kReal,
            .parameters = {{"mu",
                            "the mean",
                            {"identity", "log", "inverse", "softplus", "logit", "probit", "cloglog",
                             "cauchit"}},
                           Parameter::Sigma("the sd")},
            .statistics = Family::Statistics::kSquares,
            .takes_se = true,
            .takes_rescor = true};
  }

  static HWY_INLINE auto LogDensity(auto row, auto mu, auto log_sigma) {
    return -0.5 * Square((row.y - mu) * Exp(-log_sigma)) - log_sigma - kLogRootTwoPi;
  }
  static HWY_INLINE auto CdfLogOdds(auto row, auto mu, auto log_sigma) {
    return NormalLogOdds((row.y - mu) * Exp(-log_sigma));
  }
  static auto Mean(auto /*row*/, auto mu, auto /*log_sigma*/) { return mu; }
  static double Draw(Random& random, auto /*row*/, auto mu, auto log_sigma) {
    return mu + Exp(log_sigma) * random.Normal();
  }

  using Tuned = SquaresKernel;
};

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

HMCD_DEFINE_FAMILY(Gaussian)
