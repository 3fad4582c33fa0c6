// The hand-tuned parts that several families share. It follows define-inl.h. Highway compiles this
// once for each target, hence the guard that toggles.
#if defined(HMCD_MODELS_FAMILIES_BASE_TUNED_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef HMCD_MODELS_FAMILIES_BASE_TUNED_INL_H_
#undef HMCD_MODELS_FAMILIES_BASE_TUNED_INL_H_
#else
#define HMCD_MODELS_FAMILIES_BASE_TUNED_INL_H_
#endif

HWY_BEFORE_NAMESPACE();
namespace hmcd::families::HWY_NAMESPACE {

// For a normal response, or Statistics::kSquares of one. Its terms are −(y − η)² / 2.
class SquaresKernel final : public TunedKernel {
 public:
  SquaresKernel(const Rows& /*rows*/, double observations) : observations_(observations) {}

  void Add(const Block& block, Values /*constants*/, Tally& tally) const override {
    double* HWY_RESTRICT eta = block.eta[0];
    const double* HWY_RESTRICT response = block.response;
    Vec terms = hn::Load(kTag, tally.terms);
    for (size_t i = 0, end = PaddedRows(block.rows); i < end; i += hn::Lanes(kTag)) {
      const Vec residual = hn::Sub(hn::Load(kTag, response + i), hn::Load(kTag, eta + i));
      terms = hn::MulAdd(hn::Mul(residual, All(-0.5)), residual, terms);
      hn::Store(residual, kTag, eta + i);
    }
    hn::Store(terms, kTag, tally.terms);
  }

  Outcome Conclude(const Sums& sums, Values constants, std::span<double> slopes) const override {
    const double precision = Curvature({}, 0, constants);
    const double fit = precision * sums.terms;
    slopes[1] = -2 * fit - observations_;
    return {fit - observations_ * std::log(constants[1]), precision};
  }

 private:
  double Curvature(Row<double> /*row*/, double /*eta*/, Values constants) const override {
    return 1 / Square(constants[1]);
  }

  double observations_;
};

// An η so low that a row with a count of 0 adds nothing.
inline constexpr double kSilentForCounts = -1e4;

// Adds the terms y·t − n·Softplus(t), where t = η − shift, and `trials(i, y)` gives n. The first
// extra sums Softplus(t), and the second the slopes.
HWY_INLINE void AddBinomialTerms(const Block& block, double shift, const auto& trials,
                                 Tally& tally) {
  double* HWY_RESTRICT eta = block.eta[0];
  const double* HWY_RESTRICT response = block.response;
  Vec terms = hn::Load(kTag, tally.terms);
  Vec softplus = hn::Load(kTag, tally.extras[0]);
  Vec slopes = hn::Load(kTag, tally.extras[1]);
  for (size_t i = 0, end = PaddedRows(block.rows); i < end; i += hn::Lanes(kTag)) {
    const Vec t = hn::Sub(hn::Load(kTag, eta + i), All(shift));
    const Vec y = hn::Load(kTag, response + i);
    const Vec n = trials(i, y);
    const Vec e = Exp(hn::Neg(hn::Abs(t)));
    const Vec logarithm = hn::Log1p(kTag, e);
    const auto likely = hn::Gt(t, All(0));
    const Vec excess = hn::Sub(y, hn::IfThenElseZero(likely, n));
    terms = hn::Add(terms, hn::NegMulAdd(n, logarithm, hn::Mul(excess, t)));
    softplus = hn::Add(softplus, hn::Add(hn::IfThenElseZero(likely, t), logarithm));
    const Vec rarer = hn::Div(e, hn::Add(All(1), e));
    const Vec slope = hn::MulAdd(n, hn::IfThenElse(likely, rarer, hn::Neg(rarer)), excess);
    slopes = hn::Add(slopes, slope);
    hn::Store(slope, kTag, eta + i);
  }
  hn::Store(terms, kTag, tally.terms);
  hn::Store(softplus, kTag, tally.extras[0]);
  hn::Store(slopes, kTag, tally.extras[1]);
}

inline double LogisticSlope(double t) {
  const double e = std::exp(-std::abs(t));
  return e / Square(1 + e);
}

}  // namespace hmcd::families::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // HMCD_MODELS_FAMILIES_BASE_TUNED_INL_H_
