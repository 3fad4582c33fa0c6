// The terms of each Loss over a block of rows. Highway compiles this once for each target, hence
// the guard that toggles.
#if defined(HMCD_MODELS_KERNELS_LOSSES_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef HMCD_MODELS_KERNELS_LOSSES_INL_H_
#undef HMCD_MODELS_KERNELS_LOSSES_INL_H_
#else
#define HMCD_MODELS_KERNELS_LOSSES_INL_H_
#endif

#include <cmath>

#include "models/kernels/math-inl.h"
#include "models/kernels/pass.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::kernels::HWY_NAMESPACE {

// The sums so far, lane by lane.
struct alignas(64) Tally {
  // So many factors of up to 2 can't overflow a product.
  static constexpr size_t kRowsPerProduct = 512;

  double terms[kMaxLanes] = {};
  double extra[kMaxLanes] = {};
  double slopes[kMaxLanes] = {};
  double product[kMaxLanes] = {};  // Less 1. Its logarithm is still to be taken from `terms`.
};

// Some padded rows. Each function below adds their terms to `tally`, and replaces each η by the
// slope of its term.
struct Block {
  double* HWY_RESTRICT eta;
  const double* HWY_RESTRICT response;
  size_t rows;
};

HWY_INLINE void Squares(const Block& block, Tally& tally) {
  Vec terms = hn::Load(kTag, tally.terms);
  for (size_t i = 0; i < block.rows; i += hn::Lanes(kTag)) {
    const Vec residual = hn::Sub(hn::Load(kTag, block.response + i), hn::Load(kTag, block.eta + i));
    terms = hn::MulAdd(hn::Mul(residual, All(-0.5)), residual, terms);
    hn::Store(residual, kTag, block.eta + i);
  }
  hn::Store(terms, kTag, tally.terms);
}

// softplus(η) = max(η, 0) + log(1 + e), with e = exp(−|η|). The factors 1 + e are multiplied up, so
// that many rows take one logarithm. Their product is held less 1, lest small e be rounded away.
HWY_INLINE void Bernoulli(const Block& block, Tally& tally) {
  Vec terms = hn::Load(kTag, tally.terms);
  Vec product = hn::Load(kTag, tally.product);
  for (size_t i = 0; i < block.rows; i += hn::Lanes(kTag)) {
    const Vec eta = hn::Load(kTag, block.eta + i);
    const Vec e = Exp(hn::Neg(hn::Abs(eta)));
    const Vec factor = hn::Add(All(1), e);
    product = hn::MulAdd(product, factor, e);
    const auto likely = hn::Gt(eta, All(0));
    const Vec y = hn::Load(kTag, block.response + i);
    terms = hn::MulAdd(hn::Sub(y, hn::IfThenElseZero(likely, All(1))), eta, terms);
    hn::Store(hn::Sub(y, hn::Div(hn::IfThenElse(likely, All(1), e), factor)), kTag, block.eta + i);
  }
  hn::Store(terms, kTag, tally.terms);
  hn::Store(product, kTag, tally.product);
}

// `trials(i, y)` gives n, and t = η − shift.
template <typename Trials>
HWY_INLINE void Binomial(const Block& block, double shift, const Trials& trials, Tally& tally) {
  Vec terms = hn::Load(kTag, tally.terms);
  Vec softplus = hn::Load(kTag, tally.extra);
  Vec slopes = hn::Load(kTag, tally.slopes);
  for (size_t i = 0; i < block.rows; i += hn::Lanes(kTag)) {
    const Vec t = hn::Sub(hn::Load(kTag, block.eta + i), All(shift));
    const Vec y = hn::Load(kTag, block.response + i);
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
    hn::Store(slope, kTag, block.eta + i);
  }
  hn::Store(terms, kTag, tally.terms);
  hn::Store(softplus, kTag, tally.extra);
  hn::Store(slopes, kTag, tally.slopes);
}

HWY_INLINE void Poisson(const Block& block, Tally& tally) {
  Vec terms = hn::Load(kTag, tally.terms);
  for (size_t i = 0; i < block.rows; i += hn::Lanes(kTag)) {
    const Vec eta = hn::Load(kTag, block.eta + i);
    const Vec y = hn::Load(kTag, block.response + i);
    const Vec mean = Exp(hn::Min(eta, All(710)));
    terms = hn::Add(terms, hn::MulSub(y, eta, mean));
    hn::Store(hn::Sub(y, mean), kTag, block.eta + i);
  }
  hn::Store(terms, kTag, tally.terms);
}

HWY_INLINE void Student(const Block& block, double width, Tally& tally) {
  const Vec inverse_width = All(1 / width);
  Vec terms = hn::Load(kTag, tally.terms);
  Vec shares = hn::Load(kTag, tally.extra);
  for (size_t i = 0; i < block.rows; i += hn::Lanes(kTag)) {
    const Vec residual = hn::Sub(hn::Load(kTag, block.response + i), hn::Load(kTag, block.eta + i));
    const Vec scaled = hn::Mul(residual, inverse_width);
    const Vec q = hn::Mul(scaled, residual);
    const Vec weight = hn::Div(All(1), hn::Add(All(1), q));
    terms = hn::MulAdd(hn::Log1p(kTag, q), All(-0.5), terms);
    shares = hn::MulAdd(q, weight, shares);
    hn::Store(hn::Mul(scaled, weight), kTag, block.eta + i);
  }
  // Highway's logarithm of infinity is undefined, but a share is then NaN, which this passes on.
  hn::Store(hn::MulAdd(shares, All(0), terms), kTag, tally.terms);
  hn::Store(shares, kTag, tally.extra);
}

HWY_INLINE void AddTerms(Loss loss, const Block& block, const double* trials, double parameter,
                         Tally& tally) {
  const auto given = [trials](size_t i, Vec) HWY_ATTR { return hn::Load(kTag, trials + i); };
  const auto implied = [parameter](size_t, Vec y) HWY_ATTR { return hn::Add(y, All(parameter)); };
  switch (loss) {
    case Loss::kSquares:
      return Squares(block, tally);
    case Loss::kBernoulli:
      return Bernoulli(block, tally);
    case Loss::kBinomial:
      return Binomial(block, 0, given, tally);
    case Loss::kPoisson:
      return Poisson(block, tally);
    case Loss::kNegativeBinomial:
      return Binomial(block, std::log(parameter), implied, tally);
    case Loss::kStudent:
      return Student(block, parameter, tally);
  }
}

// Adds the tally to `sums`, and clears it.
HWY_INLINE void Close(Loss loss, Tally& tally, Sums& sums) {
  Vec terms = hn::Load(kTag, tally.terms);
  if (loss == Loss::kBernoulli)
    terms = hn::Sub(terms, hn::Log1p(kTag, hn::Load(kTag, tally.product)));
  sums += {Total(terms), Total(hn::Load(kTag, tally.extra)), Total(hn::Load(kTag, tally.slopes))};
  tally = {};
}

// The η at which a row of padding, whose response is 0, adds nothing.
HWY_INLINE double SilentEta(Loss loss) {
  return loss == Loss::kSquares || loss == Loss::kStudent ? 0 : -1e4;
}

}  // namespace hmcd::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // HMCD_MODELS_KERNELS_LOSSES_INL_H_
