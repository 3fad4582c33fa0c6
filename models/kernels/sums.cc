#include "models/kernels/sums.h"

#include <algorithm>

// The order matters to Highway: it includes this file again for each target.
// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/kernels/sums.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"
#include "models/kernels/math-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace hmcd::kernels::HWY_NAMESPACE {
namespace {

constexpr size_t kGramRows = 512;

// Adds the products of two weighted columns of a block with its columns from `begin` to `begin` +
// 3, as far as they reach the upper triangle.
HWY_INLINE void AddTile(const PanelMatrix& x, size_t first, size_t padded, const double* weighted,
                        size_t column, size_t begin, double* gram) {
  const size_t size = x.columns();
  const auto place = [=](size_t k) { return std::min(begin + k, size - 1) * kPanelRows; };
  Vec a0 = All(0), a1 = a0, a2 = a0, a3 = a0, b0 = a0, b1 = a0, b2 = a0, b3 = a0;
  for (size_t row = 0; row < padded; row += hn::Lanes(kTag)) {
    const size_t within = row % kPanelRows;
    const double* cells = x.panel(first + row - within) + within;
    const Vec a = hn::Load(kTag, weighted + row);
    const Vec b = hn::Load(kTag, weighted + kGramRows + row);
    const auto add = [&](size_t k, Vec& a_sum, Vec& b_sum) HWY_ATTR {
      const Vec other = hn::Load(kTag, cells + place(k));
      a_sum = hn::MulAdd(a, other, a_sum);
      b_sum = hn::MulAdd(b, other, b_sum);
    };
    add(0, a0, b0), add(1, a1, b1), add(2, a2, b2), add(3, a3, b3);
  }
  const double totals[2][4] = {{Total(a0), Total(a1), Total(a2), Total(a3)},
                               {Total(b0), Total(b1), Total(b2), Total(b3)}};
  for (size_t j = column; j < std::min(column + 2, size); ++j) {
    for (size_t i = begin; i < std::min(begin + 4, j + 1); ++i)
      gram[j * size + i] += totals[j - column][i - begin];
  }
}

void RunGram(const PanelMatrix& x, const double* weights, double* gram) {
  alignas(64) double block_weights[kGramRows];
  alignas(64) double weighted[2 * kGramRows];
  for (size_t first = 0; first < x.rows(); first += kGramRows) {
    const size_t count = std::min(kGramRows, x.rows() - first);
    const size_t padded = PaddedRows(count);
    std::fill(std::copy_n(weights + first, count, block_weights), block_weights + padded, 0.0);
    for (size_t column = 0; column < x.columns(); column += 2) {
      for (size_t k = 0; k < 2; ++k) {
        const size_t j = std::min(column + k, x.columns() - 1);
        for (size_t row = 0; row < padded; row += hn::Lanes(kTag)) {
          const size_t within = row % kPanelRows;
          const Vec cells = hn::Load(kTag, x.panel(first + row - within) + j * kPanelRows + within);
          hn::Store(hn::Mul(cells, hn::Load(kTag, block_weights + row)), kTag,
                    weighted + k * kGramRows + row);
        }
      }
      for (size_t begin = 0; begin <= column; begin += 4)
        AddTile(x, first, padded, weighted, column, begin, gram);
    }
  }
}

}  // namespace
}  // namespace hmcd::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hmcd::kernels {

HWY_EXPORT(RunGram);

void WeightedGram(const PanelMatrix& x, std::span<const double> weights, std::span<double> gram) {
  std::ranges::fill(gram, 0.0);
  HWY_DYNAMIC_DISPATCH(RunGram)(x, weights.data(), gram.data());
}

}  // namespace hmcd::kernels
#endif
