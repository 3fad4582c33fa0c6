#include "server/diagnostics/sums.h"

#include <array>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "server/diagnostics/sums.cc"
#include "hwy/foreach_target.h"
#include "hwy/highway.h"

HWY_BEFORE_NAMESPACE();
namespace hmcd::diagnostics::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// These two keep kStripes partial sums, whatever the vectors' width; `count` is a multiple of that.
constexpr size_t kStripes = 8;

double SumStripes(double origin, const double* values, size_t count) {
  const hn::CappedTag<double, kStripes> tag;
  std::array<double, kStripes> sums;
  for (size_t stripe = 0; stripe < kStripes; stripe += hn::Lanes(tag)) {
    auto sum = hn::Zero(tag);
    for (size_t i = stripe; i < count; i += kStripes) {
      sum = hn::Add(sum, hn::Sub(hn::LoadU(tag, values + i), hn::Set(tag, origin)));
    }
    hn::StoreU(sum, tag, &sums[stripe]);
  }
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

double SubtractAndSquareStripes(double mean, double* values, size_t count) {
  const hn::CappedTag<double, kStripes> tag;
  std::array<double, kStripes> sums;
  for (size_t stripe = 0; stripe < kStripes; stripe += hn::Lanes(tag)) {
    auto sum = hn::Zero(tag);
    for (size_t i = stripe; i < count; i += kStripes) {
      const auto deviation = hn::Sub(hn::LoadU(tag, values + i), hn::Set(tag, mean));
      hn::StoreU(deviation, tag, values + i);
      sum = hn::Add(sum, hn::Mul(deviation, deviation));
    }
    hn::StoreU(sum, tag, &sums[stripe]);
  }
  return std::accumulate(sums.begin(), sums.end(), 0.0);
}

// Lanes hold lags, not draws, so that the order of each sum doesn't depend on the vectors' width.
// Four partial sums hide the latency of addition; `count` is a multiple of four.
void AddProducts(const double* early, const double* late, size_t count, double* sums) {
  const hn::CappedTag<double, kLagsPerPass> tag;
  for (size_t lag = 0; lag < kLagsPerPass; lag += hn::Lanes(tag)) {
    auto a = hn::LoadU(tag, sums + lag);
    auto b = hn::Zero(tag);
    auto c = hn::Zero(tag);
    auto d = hn::Zero(tag);
    for (size_t i = 0; i < count; i += 4) {
      const double* lagged = late + i + lag;
      a = hn::Add(a, hn::Mul(hn::Set(tag, early[i]), hn::LoadU(tag, lagged)));
      b = hn::Add(b, hn::Mul(hn::Set(tag, early[i + 1]), hn::LoadU(tag, lagged + 1)));
      c = hn::Add(c, hn::Mul(hn::Set(tag, early[i + 2]), hn::LoadU(tag, lagged + 2)));
      d = hn::Add(d, hn::Mul(hn::Set(tag, early[i + 3]), hn::LoadU(tag, lagged + 3)));
    }
    hn::StoreU(hn::Add(hn::Add(a, b), hn::Add(c, d)), tag, sums + lag);
  }
}

}  // namespace hmcd::diagnostics::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace hmcd::diagnostics {

HWY_EXPORT(SumStripes);
HWY_EXPORT(SubtractAndSquareStripes);
HWY_EXPORT(AddProducts);

using HWY_NAMESPACE::kStripes;

double SumFrom(double origin, std::span<const double> values) {
  const size_t striped = values.size() / kStripes * kStripes;
  double sum = HWY_DYNAMIC_DISPATCH(SumStripes)(origin, values.data(), striped);
  for (const double value : values.subspan(striped)) sum += value - origin;
  return sum;
}

double SubtractAndSumSquares(double mean, std::span<double> values) {
  const size_t striped = values.size() / kStripes * kStripes;
  double sum = HWY_DYNAMIC_DISPATCH(SubtractAndSquareStripes)(mean, values.data(), striped);
  for (double& value : values.subspan(striped)) {
    value -= mean;
    sum += value * value;
  }
  return sum;
}

void AddLaggedProducts(std::span<const double> chain, size_t first_lag,
                       std::span<double, kLagsPerPass> sums) {
  if (first_lag >= chain.size()) return;
  const std::span<const double> late = chain.subspan(first_lag);
  // These draws have a partner at every lag of the pass; the last few don't.
  const size_t paired = late.size() < kLagsPerPass ? 0 : (late.size() - kLagsPerPass + 1) / 4 * 4;
  HWY_DYNAMIC_DISPATCH(AddProducts)(chain.data(), late.data(), paired, sums.data());
  for (size_t lag = 0; lag < kLagsPerPass; ++lag) {
    double sum = 0;
    for (size_t i = paired; i + lag < late.size(); ++i) sum += chain[i] * late[i + lag];
    sums[lag] += sum;
  }
}

}  // namespace hmcd::diagnostics
#endif  // HWY_ONCE
