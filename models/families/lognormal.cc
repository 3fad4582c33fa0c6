#define HWY_TARGET_INCLUDE "models/families/lognormal.cc"
#include "models/families/base/define-inl.h"
#include "models/families/base/tuned-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

struct Lognormal {
  static Family Describe() {
    return {.name = "lognormal",
            .description = "Positive measurements whose logarithm is normal",
            .response = ResponseKind::kPositive,
            .parameters = {{"mu", "the mean of the logarithm", {"identity", "inverse"}},
                           Parameter::Sigma("the sd of the logarithm")},
            .statistics = Family::Statistics::kSquares};
  }

  static HWY_INLINE auto LogDensity(auto row, auto mu, auto log_sigma) {
    return -0.5 * Square((Log(row.y) - mu) * Exp(-log_sigma)) - log_sigma;
  }
  static double LogConstant(Row<double> row) { return -Log(row.y) - kLogRootTwoPi; }
  static HWY_INLINE auto CdfLogOdds(auto row, auto mu, auto log_sigma) {
    return NormalLogOdds((Log(row.y) - mu) * Exp(-log_sigma));
  }
  static auto Mean(auto /*row*/, auto mu, auto log_sigma) {
    return Exp(mu + 0.5 * Exp(2 * log_sigma));
  }
  static double Draw(Random& random, auto /*row*/, auto mu, auto log_sigma) {
    return Exp(mu + Exp(log_sigma) * random.Normal());
  }

  using Tuned = SquaresKernel;
};

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

HMCD_DEFINE_FAMILY(Lognormal)
