#include "models/kernels/pass.h"

#include <algorithm>
#include <bit>

// The order matters to Highway: it includes this file again for each target.
// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/kernels/pass.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"
#include "models/kernels/products-inl.h"
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace hmcd::kernels::HWY_NAMESPACE {
namespace {

constexpr size_t kBlockBytes = 16 << 10;    // Two blocks of X fit the first cache.
constexpr size_t kCachedBytes = 512 << 10;  // A larger X is fetched ahead.
// A still larger one may come from memory. It is fetched from further ahead, and into the second
// cache, which can wait for more lines at once.
constexpr size_t kFarBytes = 16 << 20;
constexpr size_t kFarBlocks = 4;

// A pass takes a block of panels through one step after another. Within a step the rows are
// independent, which keeps the processor's pipelines full.
size_t BlockRows(const Rows& rows) {
  const size_t shift = std::bit_width(std::max<size_t>(rows.columns(), 1) - 1);
  return std::clamp(kBlockBytes / sizeof(double) >> shift, kPanelRows, kMaxBlockRows);
}

HWY_INLINE Block BlockAt(const Rows& rows, size_t first, size_t count, Pass::Workspace& workspace) {
  const double* trials = rows.trials.empty() ? nullptr : rows.trials.data() + first;
  return {workspace.pointers.data(), rows.response.data() + first, trials, count, first,
          workspace.scratch.data()};
}

HWY_INLINE Block Predict(const Rows& rows, size_t first, size_t count, const double* coefficients,
                         double padding, Pass::Workspace& workspace) {
  double* eta = workspace.etas.data();
  for (const Predictor& predictor : rows.predictors) {
    workspace.pointers[predictor.parameter] = eta;
    Gather(predictor, first, count, coefficients, padding, eta);
    Multiply(predictor.x, first, PaddedRows(count), coefficients + predictor.first_coefficient,
             eta);
    eta += kMaxBlockRows;
  }
  return BlockAt(rows, first, count, workspace);
}

HWY_INLINE void Clear(Tally& tally) {
  for (double* sum : {tally.terms, tally.product, tally.extras[0], tally.extras[1]})
    hn::Store(All(0), kTag, sum);
}

// After the rows before `reached`, it may be time to add the tally to `sums` and clear it.
HWY_INLINE void Close(size_t reached, size_t end, Tally& tally, Sums& sums) {
  if (reached != end && reached % Tally::kRowsPerProduct != 0) return;
  Vec terms = hn::Load(kTag, tally.terms);
  if (const Vec product = hn::Load(kTag, tally.product);
      !hn::AllTrue(kTag, hn::Eq(product, All(0)))) {
    terms = hn::Sub(terms, hn::Log1p(kTag, product));
  }
  sums += {Total(terms),
           {Total(hn::Load(kTag, tally.extras[0])), Total(hn::Load(kTag, tally.extras[1]))}};
  Clear(tally);
}

void RunSegment(const Rows& rows, const Loss& loss, const double* coefficients, Values constants,
                Pass::Segment& segment, std::span<double> gradient) {
  const size_t columns = rows.columns();
  const size_t block_rows = BlockRows(rows);
  const size_t bytes = rows.size() * columns * sizeof(double);
  double* partial_sums = segment.partial_sums.data();
  for (size_t j = 0; j < columns; ++j) hn::Store(All(0), kTag, partial_sums + j * kMaxLanes);
  std::ranges::fill(gradient.subspan(columns), 0.0);
  std::ranges::fill(segment.slopes, 0.0);
  Tally tally;
  Clear(tally);
  tally.slopes = segment.slopes.data();
  Sums sums;
  for (size_t first = segment.begin; first < segment.end; first += block_rows) {
    const size_t count = std::min(block_rows, segment.end - first);
    const size_t padded = PaddedRows(count);
    const Block block =
        Predict(rows, first, count, coefficients, loss.silent_eta, segment.workspace);
    loss.Add(block, constants, tally);
    Close(first + count, segment.end, tally, sums);
    for (const Predictor& predictor : rows.predictors) {
      const PanelMatrix& x = predictor.x;
      const double* slopes = block.eta[predictor.parameter];
      const size_t block_values = block_rows * x.columns();
      double* into = partial_sums + predictor.first_coefficient * kMaxLanes;
      if (bytes > kFarBytes && first + (kFarBlocks + 1) * block_rows <= rows.size()) {
        MultiplyTransposed<kIntoSecond>(x, first, padded, slopes, kFarBlocks * block_values, into);
      } else if (bytes > kCachedBytes && first + 2 * block_rows <= rows.size()) {
        MultiplyTransposed<kIntoFirst>(x, first, padded, slopes, block_values, into);
      } else {
        MultiplyTransposed<kNoFetch>(x, first, padded, slopes, 0, into);
      }
      Scatter(predictor, first, count, slopes, gradient.data());
    }
  }
  for (size_t j = 0; j < columns; ++j) {
    gradient[j] = Total(hn::Load(kTag, partial_sums + j * kMaxLanes));
  }
  segment.sums[0] = sums;
}

void RunSegmentBatch(const Rows& rows, const Loss& loss, std::span<const double> coefficients,
                     const Values* constants, Pass::Segment& segment) {
  const size_t size = coefficients.size() / kBatchSize;
  const size_t block_rows = BlockRows(rows);
  const Predictor& mean = rows.mean();
  alignas(64) double etas[4 * kMaxBlockRows];
  Tally tallies[kBatchSize] = {};
  for (Tally& tally : tallies) tally.slopes = segment.slopes.data();
  std::ranges::fill(segment.sums, Sums{});
  for (size_t first = segment.begin; first < segment.end; first += block_rows) {
    const size_t count = std::min(block_rows, segment.end - first);
    const size_t padded = PaddedRows(count);
    const double* ahead = mean.x.panel(first + padded);
    const double* end = mean.x.panel(std::min(first + 2 * padded, PaddedRows(rows.size())));
    const Block block = BlockAt(rows, first, count, segment.workspace);
    for (size_t point = 0; point < kBatchSize; point += 4) {
      const double* four = coefficients.data() + point * size;
      for (size_t k = 0; k < 4; ++k)
        Gather(mean, first, count, four + k * size, loss.silent_eta, etas + k * padded);
      MultiplyFour(mean.x, first, padded, four, size, etas, padded, ahead, end);
      for (size_t k = 0; k < 4; ++k) {
        segment.workspace.pointers[0] = etas + k * padded;
        loss.Add(block, constants[point + k], tallies[point + k]);
        Close(first + count, segment.end, tallies[point + k], segment.sums[point + k]);
      }
    }
  }
}

void RunBlocks(const Rows& rows, const double* coefficients, Pass::Workspace& workspace,
               absl::FunctionRef<void(const Block&)> visit) {
  for (size_t first = 0; first < rows.size(); first += kMaxBlockRows) {
    const size_t count = std::min(kMaxBlockRows, rows.size() - first);
    visit(Predict(rows, first, count, coefficients, 0, workspace));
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
  size_t work = rows.columns();
  for (const Predictor& predictor : rows.predictors) work += 4 * predictor.indexed.size() + 8;
  return rows.size() * work;
}

}  // namespace

HWY_EXPORT(RunSegment);
HWY_EXPORT(RunSegmentBatch);
HWY_EXPORT(RunBlocks);
HWY_EXPORT(CompiledTarget);

Pass::Workspace::Workspace(const Rows& rows, const Loss& loss)
    : etas(rows.predictors.size() * kMaxBlockRows),
      scratch(loss.scratch_arrays * kMaxBlockRows),
      pointers(std::max<size_t>(loss.parameters, 1)) {}

Pass::Pass(const Rows& rows, const Loss& loss, size_t coefficients) : rows_(rows), loss_(loss) {
  // Each segment has a gradient of its own, which must cost little beside its rows.
  const size_t most = Work(rows) / std::max(kSegmentWork, 64 * coefficients);
  const size_t count = std::bit_floor(std::clamp<size_t>(most, 1, kMaxSegments));
  const size_t length = (rows.size() / count / kSegmentAlignment + 1) * kSegmentAlignment;
  for (size_t begin = 0; begin == 0 || begin < rows.size(); begin += length) {
    segments_.push_back({begin,
                         std::min(begin + length, rows.size()),
                         AlignedVector(rows.columns() * kMaxLanes),
                         std::vector<double>(begin == 0 ? 0 : coefficients),
                         std::vector<double>(loss.parameters),
                         {rows, loss},
                         {}});
  }
}

Sums Pass::Run(std::span<const double> coefficients, Values constants, std::span<double> gradient,
               std::span<double> slopes) {
  Share(executor_, segments_.size(), [&](size_t s) {
    Segment& segment = segments_[s];
    HWY_DYNAMIC_DISPATCH(RunSegment)
    (rows_, loss_, coefficients.data(), constants, segment, s == 0 ? gradient : segment.gradient);
  });
  Sums sums;
  std::ranges::fill(slopes, 0.0);
  for (const Segment& segment : segments_) {
    sums += segment.sums[0];
    for (size_t k = 0; k < segment.slopes.size(); ++k) slopes[k] += segment.slopes[k];
    for (size_t j = 0; j < segment.gradient.size(); ++j) gradient[j] += segment.gradient[j];
  }
  return sums;
}

void Pass::RunBatch(std::span<const double> coefficients, std::span<const Values> constants,
                    std::span<Sums> sums) {
  Share(executor_, segments_.size(), [&](size_t s) {
    HWY_DYNAMIC_DISPATCH(RunSegmentBatch)
    (rows_, loss_, coefficients, constants.data(), segments_[s]);
  });
  std::ranges::fill(sums, Sums{});
  for (const Segment& segment : segments_) {
    for (size_t point = 0; point < kBatchSize; ++point) sums[point] += segment.sums[point];
  }
}

bool Pass::BatchesPay() const { return rows_.predictors.size() == 1 && Work(rows_) >= kBatchWork; }

void Pass::ForEachBlock(std::span<const double> coefficients,
                        absl::FunctionRef<void(const Block&)> visit) const {
  Workspace workspace(rows_, loss_);
  HWY_DYNAMIC_DISPATCH(RunBlocks)(rows_, coefficients.data(), workspace, visit);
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
