#define HWY_TARGET_INCLUDE "models/families/beta_binomial.cc"
#include "models/families/base/define-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

struct BetaBinomial {
  static Family Describe() {
    return {.name = "beta_binomial",
            .description = "Successes among some trials, whose probability varies from row to row",
            .response = ResponseKind::kBinomial,
            .parameters = {{"mu",
                            "the mean probability of success",
                            {"logit", "probit", "cloglog", "cauchit", "identity"}},
                           {.name = "phi",
                            .description = "the precision: the larger, the nearer to a binomial",
                            .links = {"log", "identity", "softplus"},
                            .prior = "exponential(2)",
                            .prior_power = -0.5,
                            .brms_prior = "gamma(0.01, 0.01)",
                            .start = 5}}};
  }

  // B(a + y, b + n − y) / B(a, b), with a = mu·phi and b = (1 − mu)·phi: the binomial's term, and
  // three that vanish as phi grows.
  static HWY_INLINE auto LogDensity(auto row, auto logit_mu, auto log_phi) {
    const auto phi = Exp(log_phi);
    return row.y * logit_mu - row.trials * Softplus(logit_mu) +
           LogRisingByCount(phi * Logistic(logit_mu), row.y) +
           LogRisingByCount(phi * Logistic(-logit_mu), row.trials - row.y) -
           LogRisingByCount(phi, row.trials);
  }

  static double LogConstant(Row<double> row) { return LogChoices(row); }

  static auto Mean(auto row, auto logit_mu, auto /*log_phi*/) {
    return row.trials * Logistic(logit_mu);
  }

  static double Draw(Random& random, auto row, auto logit_mu, auto log_phi) {
    return random.Binomial(row.trials, random.Beta(Exp(log_phi) * Logistic(logit_mu),
                                                   Exp(log_phi) * Logistic(-logit_mu)));
  }
};

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

HMCD_DEFINE_FAMILY(BetaBinomial)
