#define HWY_TARGET_INCLUDE "models/families/binomial.cc"
#include "models/families/base/define-inl.h"
#include "models/families/base/tuned-inl.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

struct Binomial {
  static Family Describe() {
    return {.name = "binomial",
            .description = "Yes or no, or the successes among some trials",
            .response = ResponseKind::kBinomial,
            .parameters = {{"mu",
                            "the probability of success",
                            {"logit", "probit", "cloglog", "cauchit", "identity", "log"}}},
            .statistics = Family::Statistics::kTrials};
  }

  static HWY_INLINE auto LogDensity(auto row, auto logit_mu) {
    return row.y * logit_mu - row.trials * Softplus(logit_mu);
  }
  static double LogConstant(Row<double> row) { return LogChoices(row); }

  static HWY_INLINE auto CdfLogOdds(auto row, auto logit_mu) {
    return BetaLogOdds(-logit_mu, row.trials - row.y, row.y + 1);
  }

  static auto Mean(auto row, auto logit_mu) { return row.trials * Logistic(logit_mu); }
  static double Draw(Random& random, auto row, auto logit_mu) {
    return random.Binomial(row.trials, Logistic(logit_mu));
  }

  class Tuned;
};

class Binomial::Tuned final : public TunedKernel {
 public:
  Tuned(const Rows& /*rows*/, double /*observations*/) { silent_eta = kSilentForCounts; }

  void Add(const Block& block, Values /*constants*/, Tally& tally) const override {
    if (block.trials == nullptr) return AddSingleTrials(block, tally);
    const auto given = [n = block.trials](size_t i, Vec) HWY_ATTR { return hn::Load(kTag, n + i); };
    AddBinomialTerms(block, 0, given, tally);
  }

 private:
  // Softplus(η) = max(η, 0) + log(1 + e), with e = exp(−|η|). The factors 1 + e are multiplied up,
  // so that many rows take one logarithm. Their product is held less 1, lest small e be lost.
  static void AddSingleTrials(const Block& block, Tally& tally) {
    double* HWY_RESTRICT etas = block.eta[0];
    const double* HWY_RESTRICT response = block.response;
    Vec terms = hn::Load(kTag, tally.terms);
    Vec product = hn::Load(kTag, tally.product);
    for (size_t i = 0, end = PaddedRows(block.rows); i < end; i += hn::Lanes(kTag)) {
      const Vec eta = hn::Load(kTag, etas + i);
      const Vec e = Exp(hn::Neg(hn::Abs(eta)));
      const Vec factor = hn::Add(All(1), e);
      product = hn::MulAdd(product, factor, e);
      const auto likely = hn::Gt(eta, All(0));
      const Vec y = hn::Load(kTag, response + i);
      terms = hn::MulAdd(hn::Sub(y, hn::IfThenElseZero(likely, All(1))), eta, terms);
      hn::Store(hn::Sub(y, hn::Div(hn::IfThenElse(likely, All(1), e), factor)), kTag, etas + i);
    }
    hn::Store(terms, kTag, tally.terms);
    hn::Store(product, kTag, tally.product);
  }

  double Curvature(Row<double> row, double eta, Values /*constants*/) const override {
    return row.trials * LogisticSlope(eta);
  }
};

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

HMCD_DEFINE_FAMILY(Binomial)
