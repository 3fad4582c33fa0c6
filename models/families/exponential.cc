#define HWY_TARGET_INCLUDE "models/families/exponential.cc"
#include "models/families/base/define-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

struct Exponential {
  static Family Describe() {
    return {.name = "exponential",
            .description = "Waiting times at a constant rate",
            .response = ResponseKind::kPositive,
            .parameters = {{"mu", "the mean", {"log", "identity", "inverse", "softplus"}}}};
  }

  static HWY_INLINE auto LogDensity(auto row, auto log_mu) {
    return -log_mu - row.y * Exp(-log_mu);
  }

  static HWY_INLINE auto CdfLogOdds(auto row, auto log_mu) {
    return HazardLogOdds(Log(row.y) - log_mu);
  }

  static auto Mean(auto /*row*/, auto log_mu) { return Exp(log_mu); }

  static double Draw(Random& random, auto /*row*/, auto log_mu) {
    return -Exp(log_mu) * Log(random.Uniform());
  }
};

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

HMCD_DEFINE_FAMILY(Exponential)
