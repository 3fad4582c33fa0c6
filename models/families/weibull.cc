#define HWY_TARGET_INCLUDE "models/families/weibull.cc"
#include "models/families/base/define-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

struct Weibull {
  static Family Describe() {
    return {.name = "weibull",
            .description = "Times to an event whose hazard rises or falls",
            .response = ResponseKind::kPositive,
            .parameters = {{"mu", "the mean", {"log", "identity", "inverse", "softplus"}},
                           {.name = "shape",
                            .description = "above 1 the hazard rises, and below it falls",
                            .links = {"log", "identity", "softplus"},
                            .prior = "gamma(2, 2)",
                            .prior_power = -1,
                            .brms_prior = "gamma(0.01, 0.01)",
                            .precision_power = 2}}};
  }

  // The cumulative hazard is (y·Γ(1 + 1/shape) / mu)^shape.
  static HWY_INLINE auto LogHazard(auto row, auto log_mu, auto log_shape) {
    const auto z = 1 + Exp(-log_shape);
    const auto log_gamma = (z - 0.5) * Log(z) - z + kLogRootTwoPi + StirlingRemainder(z);
    return Exp(log_shape) * (Log(row.y) - log_mu + log_gamma);
  }

  static HWY_INLINE auto LogDensity(auto row, auto log_mu, auto log_shape) {
    const auto log_hazard = LogHazard(row, log_mu, log_shape);
    return log_shape + log_hazard - Exp(log_hazard);
  }

  static double LogConstant(Row<double> row) { return -Log(row.y); }

  static HWY_INLINE auto CdfLogOdds(auto row, auto log_mu, auto log_shape) {
    return HazardLogOdds(LogHazard(row, log_mu, log_shape));
  }

  static auto Mean(auto /*row*/, auto log_mu, auto /*log_shape*/) { return Exp(log_mu); }

  static double Draw(Random& random, auto /*row*/, auto log_mu, auto log_shape) {
    const double power = Exp(-log_shape);
    return Exp(log_mu - LogGamma(1 + power) + power * Log(-Log(random.Uniform())));
  }
};

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

HMCD_DEFINE_FAMILY(Weibull)
