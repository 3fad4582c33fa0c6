#include "models/kernels/pass.h"

#include <algorithm>
#include <cmath>

// The order matters to Highway: it includes this file again for each target.
// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/kernels/pass.cc"
#include "hwy/foreach_target.h"
#include "hwy/cache_control.h"
#include "hwy/highway.h"
#include "models/kernels/losses-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace hmcd::kernels::HWY_NAMESPACE {
namespace {

constexpr size_t kMostBlockRows = 256;
constexpr size_t kBlockBytes = 16 << 10;    // Two blocks of X fit the first cache.
constexpr size_t kCachedBytes = 512 << 10;  // A larger X is fetched ahead.

// A pass takes a block of panels through one step after another. Within a step the rows are
// independent, which keeps the processor's pipelines full.
size_t BlockRows(const PanelMatrix& x) {
  const size_t panel_bytes = std::max<size_t>(x.columns(), 1) * kPanelRows * sizeof(double);
  return std::clamp(kBlockBytes / panel_bytes * kPanelRows, kPanelRows, kMostBlockRows);
}

// Sets `eta` to the offset plus the group effects.
HWY_INLINE void Gather(const Rows& rows, size_t first, size_t count, const double* coefficients,
                       double* HWY_RESTRICT eta) {
  if (rows.offset.empty()) {
    std::fill_n(eta, count, 0.0);
  } else {
    std::copy_n(rows.offset.data() + first, count, eta);
  }
  for (const IndexedColumn& column : rows.indexed) {
    const int32_t* index = column.index.data() + first;
    if (column.value.empty()) {
      for (size_t i = 0; i < count; ++i) eta[i] += coefficients[index[i]];
    } else {
      const double* value = column.value.data() + first;
      for (size_t i = 0; i < count; ++i) eta[i] += coefficients[index[i]] * value[i];
    }
  }
}

// Rows of one group often lie together. Summing each run before it is added spares a wait for
// memory on every row.
template <typename Term>
HWY_INLINE void ScatterRuns(const int32_t* index, size_t count, const Term& term,
                            double* HWY_RESTRICT gradient) {
  size_t i = 0;
  for (; i + 4 <= count; i += 4) {
    const int32_t place = index[i];
    if (place == index[i + 3] && place == index[i + 1] && place == index[i + 2]) {
      gradient[place] += (term(i) + term(i + 1)) + (term(i + 2) + term(i + 3));
    } else {
      for (size_t j = i; j < i + 4; ++j) gradient[index[j]] += term(j);
    }
  }
  for (; i < count; ++i) gradient[index[i]] += term(i);
}

HWY_INLINE void Scatter(const Rows& rows, size_t first, size_t count, const double* slopes,
                        double* gradient) {
  for (const IndexedColumn& column : rows.indexed) {
    const int32_t* index = column.index.data() + first;
    if (column.value.empty()) {
      ScatterRuns(
          index, count, [slopes](size_t i) { return slopes[i]; }, gradient);
    } else {
      const double* value = column.value.data() + first;
      ScatterRuns(
          index, count, [=](size_t i) { return slopes[i] * value[i]; }, gradient);
    }
  }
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

// Adds X′·slopes to a vector of partial sums for each column. Meanwhile it may fetch the block that
// lies `ahead` values further on, so that memory is never idle.
template <bool kFetch>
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
      if constexpr (kFetch) {
        for (size_t line = 0; line < 4 * lanes; line += 8) hwy::Prefetch(cells + ahead + line);
      }
      Vec sum = hn::Load(kTag, partial_sums + j * kMostLanes);
      sum = hn::MulAdd(hn::Load(kTag, cells), a, sum);
      sum = hn::MulAdd(hn::Load(kTag, cells + lanes), b, sum);
      sum = hn::MulAdd(hn::Load(kTag, cells + 2 * lanes), c, sum);
      sum = hn::MulAdd(hn::Load(kTag, cells + 3 * lanes), d, sum);
      hn::Store(sum, kTag, partial_sums + j * kMostLanes);
    }
  }
}

HWY_INLINE void AddTerms(Loss loss, const Block& block, const double* trials, double parameter,
                         Sums& sums) {
  const auto given = [trials](size_t i, Vec) HWY_ATTR { return hn::Load(kTag, trials + i); };
  const auto implied = [parameter](size_t, Vec y) HWY_ATTR { return hn::Add(y, All(parameter)); };
  switch (loss) {
    case Loss::kSquares:
      return Squares(block, sums);
    case Loss::kBernoulli:
      return Bernoulli(block, sums);
    case Loss::kBinomial:
      return Binomial(block, 0, given, sums);
    case Loss::kPoisson:
      return Poisson(block, sums);
    case Loss::kNegativeBinomial:
      return Binomial(block, std::log(parameter), implied, sums);
    case Loss::kStudent:
      return Student(block, parameter, sums);
  }
}

// The η at which a row of padding, whose response is 0, adds nothing.
double SilentEta(Loss loss) { return loss == Loss::kSquares || loss == Loss::kStudent ? 0 : -1e4; }

Sums RunPass(const Rows& rows, Loss loss, const double* coefficients, double parameter,
             double* partial_sums, double* gradient) {
  const size_t columns = rows.x.columns();
  const size_t block_rows = BlockRows(rows.x);
  const bool fetch = rows.size() * columns * sizeof(double) > kCachedBytes;
  std::fill_n(partial_sums, columns * kMostLanes, 0.0);
  alignas(64) double eta[kMostBlockRows];
  Sums sums;
  for (size_t first = 0; first < rows.size(); first += block_rows) {
    const size_t count = std::min(block_rows, rows.size() - first);
    const size_t padded = PaddedRows(count);
    Gather(rows, first, count, coefficients, eta);
    std::fill(eta + count, eta + padded, SilentEta(loss));
    Multiply(rows.x, first, padded, coefficients, eta);
    const double* trials = rows.trials.empty() ? nullptr : rows.trials.data() + first;
    AddTerms(loss, {eta, rows.response.data() + first, padded}, trials, parameter, sums);
    if (fetch && first + 2 * block_rows <= rows.size()) {
      MultiplyTransposed<true>(rows.x, first, padded, eta, block_rows * columns, partial_sums);
    } else {
      MultiplyTransposed<false>(rows.x, first, padded, eta, 0, partial_sums);
    }
    Scatter(rows, first, count, eta, gradient);
  }
  for (size_t j = 0; j < columns; ++j) {
    gradient[j] = Total(hn::Load(kTag, partial_sums + j * kMostLanes));
  }
  return sums;
}

void RunLinearPredictor(const Rows& rows, const double* coefficients, double* result) {
  alignas(64) double eta[kMostBlockRows] = {};
  for (size_t first = 0; first < rows.size(); first += kMostBlockRows) {
    const size_t count = std::min(kMostBlockRows, rows.size() - first);
    Gather(rows, first, count, coefficients, eta);
    Multiply(rows.x, first, PaddedRows(count), coefficients, eta);
    std::copy_n(eta, count, result + first);
  }
}

int64_t CompiledTarget() { return HWY_TARGET; }

}  // namespace
}  // namespace hmcd::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hmcd::kernels {

HWY_EXPORT(RunPass);
HWY_EXPORT(RunLinearPredictor);
HWY_EXPORT(CompiledTarget);

Sums Pass::Run(std::span<const double> coefficients, double parameter, std::span<double> gradient) {
  std::ranges::fill(gradient.subspan(rows_.x.columns()), 0.0);
  return HWY_DYNAMIC_DISPATCH(RunPass)(rows_, loss_, coefficients.data(), parameter,
                                       partial_sums_.data(), gradient.data());
}

void Pass::LinearPredictor(std::span<const double> coefficients, std::span<double> eta) const {
  HWY_DYNAMIC_DISPATCH(RunLinearPredictor)(rows_, coefficients.data(), eta.data());
}

std::string VectorTarget() { return hwy::TargetName(HWY_DYNAMIC_DISPATCH(CompiledTarget)()); }

}  // namespace hmcd::kernels
#endif
