#define HWY_TARGET_INCLUDE "models/families/poisson.cc"
#include "models/families/base/define-inl.h"
#include "models/families/base/tuned-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

struct Poisson {
  static Family Describe() {
    return {.name = "poisson",
            .description = "Counts whose variance is their mean",
            .response = ResponseKind::kCount,
            .parameters = {{"mu", "the mean", {"log", "identity", "sqrt", "softplus"}}},
            .statistics = Family::Statistics::kExposure};
  }

  static HWY_INLINE auto LogDensity(auto row, auto log_mu) { return row.y * log_mu - Exp(log_mu); }
  static double LogConstant(Row<double> row) { return -LogGamma(row.y + 1); }
  static HWY_INLINE auto CdfLogOdds(auto row, auto log_mu) {
    return -GammaLogOdds(log_mu, row.y + 1);
  }
  static auto Mean(auto /*row*/, auto log_mu) { return Exp(log_mu); }
  static double Draw(Random& random, auto /*row*/, auto log_mu) {
    return random.Poisson(Exp(log_mu));
  }

  class Tuned;
};

class Poisson::Tuned final : public TunedKernel {
 public:
  Tuned(const Rows& /*rows*/, double /*observations*/) { silent_eta = kSilentForCounts; }

  void Add(const Block& block, Values /*constants*/, Tally& tally) const override {
    double* HWY_RESTRICT etas = block.eta[0];
    const double* HWY_RESTRICT response = block.response;
    Vec terms = hn::Load(kTag, tally.terms);
    for (size_t i = 0, end = PaddedRows(block.rows); i < end; i += hn::Lanes(kTag)) {
      const Vec eta = hn::Load(kTag, etas + i);
      const Vec y = hn::Load(kTag, response + i);
      const Vec mean = Exp(hn::Min(eta, All(710)));
      terms = hn::Add(terms, hn::MulSub(y, eta, mean));
      hn::Store(hn::Sub(y, mean), kTag, etas + i);
    }
    hn::Store(terms, kTag, tally.terms);
  }

 private:
  double Curvature(Row<double> /*row*/, double eta, Values /*constants*/) const override {
    return Exp(eta);
  }
};

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

HMCD_DEFINE_FAMILY(Poisson)
