#define HWY_TARGET_INCLUDE "models/families/gamma.cc"
#include "models/families/base/define-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

struct Gamma {
  static Family Describe() {
    return {.name = "gamma",
            .description = "Positive measurements whose sd is proportional to their mean",
            .response = ResponseKind::kPositive,
            .parameters = {{"mu", "the mean", {"log", "identity", "inverse", "softplus"}},
                           {.name = "shape",
                            .description = "the mean's square over the variance",
                            .links = {"log", "identity", "softplus"},
                            .prior = "exponential(1)",
                            .prior_power = -0.5,
                            .brms_prior = "gamma(0.01, 0.01)",
                            .precision_power = 1}},
            .link_of_call = "inverse"};
  }

  // With a the shape and r = y / mu, the density is (a·r)ᵃ·exp(−a·r) / (y·Γ(a)). Stirling's formula
  // cancels its large terms on paper, so that a large shape loses no digits.
  static HWY_INLINE auto LogDensity(auto row, auto log_mu, auto log_shape) {
    const auto shape = Exp(log_shape);
    const auto log_ratio = Log(row.y) - log_mu;
    return shape * (1 - Exp(log_ratio) + log_ratio) + (0.5 * log_shape - StirlingRemainder(shape));
  }
  static double LogConstant(Row<double> row) { return -Log(row.y) - kLogRootTwoPi; }
  static HWY_INLINE auto CdfLogOdds(auto row, auto log_mu, auto log_shape) {
    return GammaLogOdds(Log(row.y) + log_shape - log_mu, Exp(log_shape));
  }
  static auto Mean(auto /*row*/, auto log_mu, auto /*log_shape*/) { return Exp(log_mu); }
  static double Draw(Random& random, auto /*row*/, auto log_mu, auto log_shape) {
    return Exp(log_mu - log_shape) * random.Gamma(Exp(log_shape));
  }
};

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

HMCD_DEFINE_FAMILY(Gamma)
