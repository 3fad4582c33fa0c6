// Products of a block of rows with coefficients, and with slopes. Highway compiles this once for
// each target, hence the guard that toggles.
#if defined(HMCD_MODELS_KERNELS_PRODUCTS_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef HMCD_MODELS_KERNELS_PRODUCTS_INL_H_
#undef HMCD_MODELS_KERNELS_PRODUCTS_INL_H_
#else
#define HMCD_MODELS_KERNELS_PRODUCTS_INL_H_
#endif

#include <algorithm>

#include "hwy/cache_control.h"
#include "models/kernels/math-inl.h"
#include "models/kernels/rows.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::kernels::HWY_NAMESPACE {

// How a vector's worth of rows reach their group effects. In sorted rows they mostly share one, or
// in a crossed design take one after another.
enum class Reach { kSame, kConsecutive, kScattered };

HWY_INLINE Reach ReachOf(const int32_t* index) {
  const hn::Rebind<int32_t, Tag> tag;
  const auto apart = hn::Sub(hn::LoadU(tag, index), hn::Set(tag, index[0]));
  if (hn::AllTrue(tag, hn::Eq(apart, hn::Zero(tag)))) return Reach::kSame;
  alignas(32) static constexpr int32_t kCounting[kMaxLanes] = {0, 1, 2, 3, 4, 5, 6, 7};
  return hn::AllTrue(tag, hn::Eq(apart, hn::Load(tag, kCounting))) ? Reach::kConsecutive
                                                                   : Reach::kScattered;
}

// One IndexedColumn in a block of rows.
template <bool kOnes>
struct Effects {
  HWY_INLINE double Times(double factor, size_t i) const {
    return kOnes ? factor : factor * value[i];
  }
  HWY_INLINE Vec Times(Vec factors, size_t i) const {
    return kOnes ? factors : hn::Mul(factors, hn::LoadU(kTag, value + i));
  }

  HWY_INLINE void AddTo(const double* coefficients, double* HWY_RESTRICT eta) const {
    const size_t lanes = hn::Lanes(kTag);
    size_t i = 0;
    for (; i + lanes <= count; i += lanes) {
      const Reach reach = ReachOf(index + i);
      if (reach == Reach::kScattered) {
        for (size_t j = i; j < i + lanes; ++j) eta[j] += Times(coefficients[index[j]], j);
        continue;
      }
      const double* first = coefficients + index[i];
      const Vec effects = reach == Reach::kSame ? All(*first) : hn::LoadU(kTag, first);
      hn::Store(hn::Add(hn::Load(kTag, eta + i), Times(effects, i)), kTag, eta + i);
    }
    for (; i < count; ++i) eta[i] += Times(coefficients[index[i]], i);
  }

  HWY_INLINE void Collect(const double* slopes, double* HWY_RESTRICT gradient) const {
    const size_t lanes = hn::Lanes(kTag);
    size_t i = 0;
    while (i + lanes <= count) {
      const Reach reach = ReachOf(index + i);
      const int32_t place = index[i];
      Vec sum = Times(hn::Load(kTag, slopes + i), i);
      i += lanes;
      if (reach == Reach::kSame) {
        for (; i + lanes <= count && index[i] == place && ReachOf(index + i) == reach; i += lanes)
          sum = hn::Add(sum, Times(hn::Load(kTag, slopes + i), i));
        gradient[place] += Total(sum);
      } else if (reach == Reach::kConsecutive) {
        hn::StoreU(hn::Add(hn::LoadU(kTag, gradient + place), sum), kTag, gradient + place);
      } else {
        for (size_t j = i - lanes; j < i; ++j) gradient[index[j]] += Times(slopes[j], j);
      }
    }
    for (; i < count; ++i) gradient[index[i]] += Times(slopes[i], i);
  }

  const int32_t* index;
  const double* value;
  size_t count;
};

template <typename Visitor>
HWY_INLINE void ForEachEffect(const Predictor& predictor, size_t first, size_t count,
                              const Visitor& visit) {
  for (const IndexedColumn& column : predictor.indexed) {
    if (column.value.empty()) {
      visit(Effects<true>{&column.index[first], nullptr, count});
    } else {
      visit(Effects<false>{&column.index[first], &column.value[first], count});
    }
  }
}

// Sets `eta` to the offset plus the group effects, and its padding to `padding`.
HWY_INLINE void Gather(const Predictor& predictor, size_t first, size_t count,
                       const double* coefficients, double padding, double* HWY_RESTRICT eta) {
  const size_t padded = PaddedRows(count);
  if (predictor.offset.empty()) {
    for (size_t i = 0; i < padded; i += hn::Lanes(kTag)) hn::Store(All(0), kTag, eta + i);
  } else {
    std::copy_n(predictor.offset.data() + first, count, eta);
  }
  std::fill(eta + count, eta + padded, padding);
  ForEachEffect(predictor, first, count,
                [=](const auto& effects) HWY_ATTR { effects.AddTo(coefficients, eta); });
}

// Adds Z′·slopes to `gradient`.
HWY_INLINE void Scatter(const Predictor& predictor, size_t first, size_t count,
                        const double* slopes, double* gradient) {
  ForEachEffect(predictor, first, count,
                [=](const auto& effects) HWY_ATTR { effects.Collect(slopes, gradient); });
}

// η += X·β.
HWY_INLINE void Multiply(const PanelMatrix& x, size_t first, size_t padded, const double* beta,
                         double* HWY_RESTRICT eta) {
  const size_t lanes = hn::Lanes(kTag);
  const size_t columns = x.columns();
  for (size_t row = 0; row < padded; row += 4 * lanes) {
    const size_t within = row % kPanelRows;
    const double* cells = x.panel(first + row - within) + within;
    Vec a = hn::Load(kTag, eta + row);
    Vec b = hn::Load(kTag, eta + row + lanes);
    Vec c = hn::Load(kTag, eta + row + 2 * lanes);
    Vec d = hn::Load(kTag, eta + row + 3 * lanes);
    for (size_t j = 0; j < columns; ++j, cells += kPanelRows) {
      const Vec coefficient = All(beta[j]);
      a = hn::MulAdd(hn::Load(kTag, cells), coefficient, a);
      b = hn::MulAdd(hn::Load(kTag, cells + lanes), coefficient, b);
      c = hn::MulAdd(hn::Load(kTag, cells + 2 * lanes), coefficient, c);
      d = hn::MulAdd(hn::Load(kTag, cells + 3 * lanes), coefficient, d);
    }
    hn::Store(a, kTag, eta + row);
    hn::Store(b, kTag, eta + row + lanes);
    hn::Store(c, kTag, eta + row + 2 * lanes);
    hn::Store(d, kTag, eta + row + 3 * lanes);
  }
}

// Multiply for four β that lie `beta_spacing` apart, with the same rounding. Each value of X that
// it loads serves all four. Meanwhile it fetches a line of X for each column, from `ahead` on.
HWY_INLINE void MultiplyFour(const PanelMatrix& x, size_t first, size_t padded, const double* beta,
                             size_t beta_spacing, double* HWY_RESTRICT eta, size_t eta_spacing,
                             const double*& ahead, const double* end) {
  const size_t lanes = hn::Lanes(kTag);
  const size_t columns = x.columns();
  for (size_t row = 0; row < padded; row += 2 * lanes) {
    const size_t within = row % kPanelRows;
    const double* cells = x.panel(first + row - within) + within;
    const auto place = [=](size_t k, size_t half) { return eta + k * eta_spacing + row + half; };
    Vec a0 = hn::Load(kTag, place(0, 0)), b0 = hn::Load(kTag, place(0, lanes));
    Vec a1 = hn::Load(kTag, place(1, 0)), b1 = hn::Load(kTag, place(1, lanes));
    Vec a2 = hn::Load(kTag, place(2, 0)), b2 = hn::Load(kTag, place(2, lanes));
    Vec a3 = hn::Load(kTag, place(3, 0)), b3 = hn::Load(kTag, place(3, lanes));
    const bool fetch = ahead + columns * kMaxLanes <= end;
    const double* line = fetch ? ahead : cells;
    if (fetch) ahead += columns * kMaxLanes;
    for (size_t j = 0; j < columns; ++j, cells += kPanelRows) {
      hwy::Prefetch(line + j * kMaxLanes);
      const Vec a = hn::Load(kTag, cells);
      const Vec b = hn::Load(kTag, cells + lanes);
      const auto add = [&](size_t k, Vec& a_sum, Vec& b_sum) HWY_ATTR {
        const Vec coefficient = All(beta[k * beta_spacing + j]);
        a_sum = hn::MulAdd(a, coefficient, a_sum);
        b_sum = hn::MulAdd(b, coefficient, b_sum);
      };
      add(0, a0, b0), add(1, a1, b1), add(2, a2, b2), add(3, a3, b3);
    }
    hn::Store(a0, kTag, place(0, 0)), hn::Store(b0, kTag, place(0, lanes));
    hn::Store(a1, kTag, place(1, 0)), hn::Store(b1, kTag, place(1, lanes));
    hn::Store(a2, kTag, place(2, 0)), hn::Store(b2, kTag, place(2, lanes));
    hn::Store(a3, kTag, place(3, 0)), hn::Store(b3, kTag, place(3, lanes));
  }
}

// Into which cache. The values are __builtin_prefetch's.
enum Fetch { kNoFetch = 0, kIntoSecond = 2, kIntoFirst = 3 };

// Adds X′·slopes to a vector of partial sums for each column. Meanwhile it may fetch the block that
// lies `ahead` values further on, so that memory is never idle.
template <Fetch kFetch>
HWY_INLINE void MultiplyTransposed(const PanelMatrix& x, size_t first, size_t padded,
                                   const double* slopes, size_t ahead,
                                   double* HWY_RESTRICT partial_sums) {
  const size_t lanes = hn::Lanes(kTag);
  const size_t columns = x.columns();
  for (size_t row = 0; row < padded; row += 4 * lanes) {
    const size_t within = row % kPanelRows;
    const double* cells = x.panel(first + row - within) + within;
    const Vec a = hn::Load(kTag, slopes + row);
    const Vec b = hn::Load(kTag, slopes + row + lanes);
    const Vec c = hn::Load(kTag, slopes + row + 2 * lanes);
    const Vec d = hn::Load(kTag, slopes + row + 3 * lanes);
    for (size_t j = 0; j < columns; ++j, cells += kPanelRows) {
      if constexpr (kFetch != kNoFetch) {
        for (size_t line = 0; line < 4 * lanes; line += 8)
          __builtin_prefetch(cells + ahead + line, /*rw=*/0, kFetch);
      }
      Vec sum = hn::Load(kTag, partial_sums + j * kMaxLanes);
      sum = hn::MulAdd(hn::Load(kTag, cells), a, sum);
      sum = hn::MulAdd(hn::Load(kTag, cells + lanes), b, sum);
      sum = hn::MulAdd(hn::Load(kTag, cells + 2 * lanes), c, sum);
      sum = hn::MulAdd(hn::Load(kTag, cells + 3 * lanes), d, sum);
      hn::Store(sum, kTag, partial_sums + j * kMaxLanes);
    }
  }
}

}  // namespace hmcd::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif  // HMCD_MODELS_KERNELS_PRODUCTS_INL_H_
