#include <algorithm>

#define HWY_TARGET_INCLUDE "models/families/shifted_lognormal.cc"
#include "models/families/base/define-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

struct ShiftedLognormal {
  static Family Describe() {
    return {.name = "shifted_lognormal",
            .description = "Reaction times: a least time, and then a lognormal one",
            .response = ResponseKind::kPositive,
            .parameters = {{"mu", "the mean of log(y - ndt)", {"identity", "inverse"}},
                           Parameter::Sigma("the sd of log(y - ndt)"),
                           {.name = "ndt",
                            .description = "the least time, below all the responses",
                            .links = {"log", "identity", "softplus"},
                            .prior = "flat",
                            .brms_prior = "flat",
                            .brms_intercept_prior = "flat"}},
            .adapt = BoundTheShift};
  }

  static void BoundTheShift(const formula::Response& data, Family& family) {
    Parameter& ndt = family.parameters[2];
    // A censored row may have a 0.
    for (const double y : data.y) ndt.upper = y > 0 ? std::min(ndt.upper, y) : ndt.upper;
    if (std::isinf(ndt.upper)) ndt.upper = 1;
    ndt.start = ndt.upper / 4;
  }

  static HWY_INLINE auto LogDensity(auto row, auto mu, auto log_sigma, auto log_ndt) {
    const auto logarithm = Log(row.y - Exp(log_ndt));
    return -0.5 * Square((logarithm - mu) * Exp(-log_sigma)) - log_sigma - logarithm;
  }

  static double LogConstant(Row<double> /*row*/) { return -kLogRootTwoPi; }

  static HWY_INLINE auto CdfLogOdds(auto row, auto mu, auto log_sigma, auto log_ndt) {
    const auto rest = row.y - Exp(log_ndt);
    return Select(rest.value > 0, NormalLogOdds((Log(rest) - mu) * Exp(-log_sigma)), -kCertain);
  }

  static auto Mean(auto /*row*/, auto mu, auto log_sigma, auto log_ndt) {
    return Exp(log_ndt) + Exp(mu + 0.5 * Exp(2 * log_sigma));
  }

  static double Draw(Random& random, auto /*row*/, auto mu, auto log_sigma, auto log_ndt) {
    return Exp(log_ndt) + Exp(mu + Exp(log_sigma) * random.Normal());
  }
};

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

HMCD_DEFINE_FAMILY(ShiftedLognormal)
