#define HWY_TARGET_INCLUDE "models/families/geometric.cc"
#include "models/families/base/define-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

struct Geometric {
  static Family Describe() {
    return {.name = "geometric",
            .description = "Counts of failures before a first success",
            .response = ResponseKind::kCount,
            .parameters = {{"mu", "the mean", {"log", "identity", "sqrt", "softplus"}}}};
  }

  static HWY_INLINE auto LogDensity(auto row, auto log_mu) {
    return -(row.y * Softplus(-log_mu)) - Softplus(log_mu);
  }

  static HWY_INLINE auto CdfLogOdds(auto row, auto log_mu) {
    return HazardLogOdds(Log((row.y + 1) * Softplus(-log_mu)));
  }

  static auto Mean(auto /*row*/, auto log_mu) { return Exp(log_mu); }

  static double Draw(Random& random, auto /*row*/, auto log_mu) {
    return std::floor(-Log(random.Uniform()) / std::log1p(Exp(-log_mu)));
  }
};

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

HMCD_DEFINE_FAMILY(Geometric)
