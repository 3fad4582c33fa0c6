#define HWY_TARGET_INCLUDE "models/families/beta.cc"
#include "models/families/base/define-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

struct Beta {
  static Family Describe() {
    return {.name = "beta",
            .description = "Proportions, with the variance mu (1 - mu) / (1 + phi)",
            .response = ResponseKind::kProportion,
            .parameters = {
                {"mu", "the mean", {"logit", "probit", "cloglog", "cauchit", "identity", "log"}},
                {.name = "phi",
                 .description = "the precision: the larger, the less spread",
                 .links = {"log", "identity", "softplus"},
                 .prior = "exponential(2)",
                 .prior_power = -0.5,
                 .brms_prior = "gamma(0.01, 0.01)",
                 .start = 5,
                 .precision_power = 1}}};
  }

  // With a = mu·phi and b = (1 − mu)·phi, the density is yᵃ⁻¹·(1 − y)ᵇ⁻¹ / B(a, b). Stirling's
  // formula cancels its large terms on paper.
  static HWY_INLINE auto LogDensity(auto row, auto logit_mu, auto log_phi) {
    const auto log_mu = -Softplus(-logit_mu), log_rest = log_mu - logit_mu;
    const auto phi = Exp(log_phi);
    const auto a = phi * Logistic(logit_mu), b = phi * Logistic(-logit_mu);
    return a * (Log(row.y) - log_mu) + b * (Log1p(-row.y) - log_rest) + 0.5 * (log_mu + log_rest) +
           (0.5 * log_phi + StirlingRemainder(phi)) - StirlingRemainder(a) - StirlingRemainder(b);
  }

  static double LogConstant(Row<double> row) { return -Log(row.y * (1 - row.y)) - kLogRootTwoPi; }

  static HWY_INLINE auto CdfLogOdds(auto row, auto logit_mu, auto log_phi) {
    return BetaLogOdds(Log(row.y / (1 - row.y)), Exp(log_phi) * Logistic(logit_mu),
                       Exp(log_phi) * Logistic(-logit_mu));
  }

  static auto Mean(auto /*row*/, auto logit_mu, auto /*log_phi*/) { return Logistic(logit_mu); }

  static double Draw(Random& random, auto /*row*/, auto logit_mu, auto log_phi) {
    return random.Beta(Exp(log_phi) * Logistic(logit_mu), Exp(log_phi) * Logistic(-logit_mu));
  }
};

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

HMCD_DEFINE_FAMILY(Beta)
