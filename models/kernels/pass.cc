#include "models/kernels/pass.h"

#include <algorithm>
#include <bit>

// The order matters to Highway: it includes this file again for each target.
// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/kernels/pass.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"
#include "models/kernels/losses-inl.h"
#include "models/kernels/products-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace hmcd::kernels::HWY_NAMESPACE {
namespace {

constexpr size_t kMaxBlockRows = 256;
constexpr size_t kBlockBytes = 16 << 10;    // Two blocks of X fit the first cache.
constexpr size_t kCachedBytes = 512 << 10;  // A larger X is fetched ahead.
// A still larger one may come from memory. It is fetched from further ahead, and into the second
// cache, which can wait for more lines at once.
constexpr size_t kFarBytes = 16 << 20;
constexpr size_t kFarBlocks = 4;

// A pass takes a block of panels through one step after another. Within a step the rows are
// independent, which keeps the processor's pipelines full.
size_t BlockRows(const PanelMatrix& x) {
  const size_t row_bytes = std::max<size_t>(x.columns(), 1) * sizeof(double);
  return std::clamp(std::bit_floor(kBlockBytes / row_bytes), kPanelRows, kMaxBlockRows);
}

// Adds a block's terms at one point, and leaves their slopes in `eta`.
HWY_INLINE void AddBlock(const Rows& rows, Loss loss, size_t first, size_t count, size_t end,
                         double parameter, double* eta, Tally& tally, Sums& sums) {
  const double* trials = rows.trials.empty() ? nullptr : rows.trials.data() + first;
  AddTerms(loss, {eta, rows.response.data() + first, PaddedRows(count)}, trials, parameter, tally);
  if (first + count == end || (first + count) % Tally::kRowsPerProduct == 0)
    Close(loss, tally, sums);
}

void RunSegment(const Rows& rows, Loss loss, const double* coefficients, double parameter,
                Pass::Segment& segment, std::span<double> gradient) {
  const size_t columns = rows.x.columns();
  const size_t block_rows = BlockRows(rows.x);
  const size_t bytes = rows.size() * columns * sizeof(double);
  const size_t block_values = block_rows * columns;
  double* partial_sums = segment.partial_sums.data();
  for (size_t j = 0; j < columns; ++j) hn::Store(All(0), kTag, partial_sums + j * kMaxLanes);
  std::ranges::fill(gradient.subspan(columns), 0.0);
  alignas(64) double eta[kMaxBlockRows];
  Tally tally;
  Sums sums;
  for (size_t first = segment.begin; first < segment.end; first += block_rows) {
    const size_t count = std::min(block_rows, segment.end - first);
    const size_t padded = PaddedRows(count);
    Gather(rows, first, count, coefficients, SilentEta(loss), eta);
    Multiply(rows.x, first, padded, coefficients, eta);
    AddBlock(rows, loss, first, count, segment.end, parameter, eta, tally, sums);
    if (bytes > kFarBytes && first + (kFarBlocks + 1) * block_rows <= rows.size()) {
      MultiplyTransposed<kIntoSecond>(rows.x, first, padded, eta, kFarBlocks * block_values,
                                      partial_sums);
    } else if (bytes > kCachedBytes && first + 2 * block_rows <= rows.size()) {
      MultiplyTransposed<kIntoFirst>(rows.x, first, padded, eta, block_values, partial_sums);
    } else {
      MultiplyTransposed<kNoFetch>(rows.x, first, padded, eta, 0, partial_sums);
    }
    Scatter(rows, first, count, eta, gradient.data());
  }
  for (size_t j = 0; j < columns; ++j) {
    gradient[j] = Total(hn::Load(kTag, partial_sums + j * kMaxLanes));
  }
  segment.sums[0] = sums;
}

void RunSegmentBatch(const Rows& rows, Loss loss, std::span<const double> coefficients,
                     const double* parameters, Pass::Segment& segment) {
  const size_t size = coefficients.size() / kBatchSize;
  const size_t block_rows = BlockRows(rows.x);
  alignas(64) double etas[4 * kMaxBlockRows];
  Tally counters[kBatchSize];
  std::ranges::fill(segment.sums, Sums{});
  for (size_t first = segment.begin; first < segment.end; first += block_rows) {
    const size_t count = std::min(block_rows, segment.end - first);
    const size_t padded = PaddedRows(count);
    const double* ahead = rows.x.panel(first + padded);
    const double* end = rows.x.panel(std::min(first + 2 * padded, PaddedRows(rows.size())));
    for (size_t point = 0; point < kBatchSize; point += 4) {
      const double* four = coefficients.data() + point * size;
      for (size_t k = 0; k < 4; ++k)
        Gather(rows, first, count, four + k * size, SilentEta(loss), etas + k * padded);
      MultiplyFour(rows.x, first, padded, four, size, etas, padded, ahead, end);
      for (size_t k = 0; k < 4; ++k) {
        AddBlock(rows, loss, first, count, segment.end, parameters[point + k], etas + k * padded,
                 counters[point + k], segment.sums[point + k]);
      }
    }
  }
}

void RunLinearPredictor(const Rows& rows, const double* coefficients, double* result) {
  alignas(64) double eta[kMaxBlockRows];
  for (size_t first = 0; first < rows.size(); first += kMaxBlockRows) {
    const size_t count = std::min(kMaxBlockRows, rows.size() - first);
    Gather(rows, first, count, coefficients, 0, eta);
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
namespace {

// Work is counted in values of X. A segment's takes several times as long as waking a thread.
constexpr size_t kSegmentWork = 300'000;
constexpr size_t kBatchWork = 100'000;
constexpr size_t kMaxSegments = 64;
constexpr size_t kSegmentAlignment = 512;

size_t Work(const Rows& rows) {
  return rows.size() * (rows.x.columns() + 4 * rows.indexed.size() + 8);
}

}  // namespace

HWY_EXPORT(RunSegment);
HWY_EXPORT(RunSegmentBatch);
HWY_EXPORT(RunLinearPredictor);
HWY_EXPORT(CompiledTarget);

Pass::Pass(const Rows& rows, Loss loss, size_t coefficients) : rows_(rows), loss_(loss) {
  // Each segment has a gradient of its own, which must cost little beside its rows.
  const size_t most = Work(rows) / std::max(kSegmentWork, 64 * coefficients);
  const size_t count = std::bit_floor(std::clamp<size_t>(most, 1, kMaxSegments));
  const size_t length = (rows.size() / count / kSegmentAlignment + 1) * kSegmentAlignment;
  for (size_t begin = 0; begin == 0 || begin < rows.size(); begin += length) {
    segments_.push_back({begin,
                         std::min(begin + length, rows.size()),
                         AlignedVector(rows.x.columns() * kMaxLanes),
                         std::vector<double>(begin == 0 ? 0 : coefficients),
                         {}});
  }
}

Sums Pass::Run(std::span<const double> coefficients, double parameter, std::span<double> gradient) {
  Share(executor_, segments_.size(), [&](size_t s) {
    Segment& segment = segments_[s];
    HWY_DYNAMIC_DISPATCH(RunSegment)
    (rows_, loss_, coefficients.data(), parameter, segment, s == 0 ? gradient : segment.gradient);
  });
  Sums sums;
  for (const Segment& segment : segments_) {
    sums += segment.sums[0];
    for (size_t j = 0; j < segment.gradient.size(); ++j) gradient[j] += segment.gradient[j];
  }
  return sums;
}

void Pass::RunBatch(std::span<const double> coefficients, std::span<const double> parameters,
                    std::span<Sums> sums) {
  Share(executor_, segments_.size(), [&](size_t s) {
    HWY_DYNAMIC_DISPATCH(RunSegmentBatch)
    (rows_, loss_, coefficients, parameters.data(), segments_[s]);
  });
  std::ranges::fill(sums, Sums{});
  for (const Segment& segment : segments_) {
    for (size_t point = 0; point < kBatchSize; ++point) sums[point] += segment.sums[point];
  }
}

bool Pass::BatchesPay() const { return Work(rows_) >= kBatchWork; }

void Pass::LinearPredictor(std::span<const double> coefficients, std::span<double> eta) const {
  HWY_DYNAMIC_DISPATCH(RunLinearPredictor)(rows_, coefficients.data(), eta.data());
}

std::string VectorTarget() { return hwy::TargetName(HWY_DYNAMIC_DISPATCH(CompiledTarget)()); }

// The better of two targets has the lower bit.
void PreferVectorTarget(const std::string& name) {
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    if (name == hwy::TargetName(target)) hwy::DisableTargets(target - 1);
  }
}

}  // namespace hmcd::kernels
#endif
