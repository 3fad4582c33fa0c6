#include "server/diagnostics/ranking.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "base/mutex.h"
#include "boost/math/distributions/normal.hpp"
#include "server/diagnostics/arrays.h"

namespace hmcd::diagnostics {
namespace {

// Larger tables aren't worth their memory once their users are gone.
constexpr size_t kLargestKeptCount = 1 << 18;

// By default Boost works in long double, which is several times slower.
using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

// An integer that orders as `value` does.
uint64_t OrderedBits(double value) {
  const auto bits = std::bit_cast<int64_t>(value);
  return bits ^ ((bits >> 63) | INT64_MIN);
}

}  // namespace

std::shared_ptr<const NormalScores> NormalScores::Shared(size_t count) {
  if (count > kLargestKeptCount) return std::make_shared<NormalScores>(count);
  static Mutex mutex;
  // Never destroyed, since threads may outlive main.
  static auto& latest = *new std::shared_ptr<const NormalScores>();
  const MutexLock lock(mutex);
  if (latest == nullptr || latest->count_ != count) latest = std::make_shared<NormalScores>(count);
  return latest;
}

NormalScores::NormalScores(size_t count) : count_(count), scores_(2 * count) {
  const boost::math::normal_distribution<double, InDoubles> normal;
  for (size_t i = 0; i < count; ++i) {
    const double rank = 1 + 0.5 * i;
    const double score = quantile(normal, (rank - 0.375) / (count + 0.25));
    scores_[Slot(2 * (count - 1) - i)] = -score;
    scores_[Slot(i)] = score;
  }
}

// Plain integers sort fastest, hence the keys. Measuring from one of the values spends their bits
// on the values' differences, not on a common offset.
void Ranking::Sort(std::span<const double> values) {
  const uint64_t mask = index_mask_ = std::bit_ceil(values.size()) - 1;
  const double origin = values.front();
  keys_.resize(values.size());
  sorted_.resize(values.size());
  for (size_t i = 0; i < values.size(); ++i)
    keys_[i] = (OrderedBits(values[i] - origin) & ~mask) | i;
  sorter_(keys_.data(), keys_.size(), hwy::SortAscending());
  for (size_t place = 0; place < values.size(); ++place) sorted_[place] = values[IndexAt(place)];
  SortCloseValues(values);
}

// Values whose keys differ only in the index may still be out of order.
void Ranking::SortCloseValues(std::span<const double> values) {
  const auto leading_bits = [&](uint64_t key) { return key & ~index_mask_; };
  const auto value_of = [&](uint64_t key) { return values[key & index_mask_]; };
  auto next = sorted_.begin();
  while ((next = std::is_sorted_until(next, sorted_.end())) != sorted_.end()) {
    const uint64_t key = keys_[next - sorted_.begin()];
    const auto close = std::ranges::equal_range(keys_, leading_bits(key), {}, leading_bits);
    std::ranges::sort(close, {}, value_of);
    const auto first = sorted_.begin() + (close.begin() - keys_.begin());
    next = std::transform(close.begin(), close.end(), first, value_of);
  }
}

void Ranking::KeepFirst(size_t count) {
  if (count == sorted_.size()) return;
  size_t kept = 0;
  for (size_t place = 0; place < sorted_.size(); ++place) {
    if (IndexAt(place) >= count) continue;
    keys_[kept] = keys_[place];
    sorted_[kept++] = sorted_[place];
  }
  keys_.resize(count);
  sorted_.resize(count);
}

double Ranking::Quantile(double level) const {
  const double rank = 1 + (sorted_.size() - 1) * level;
  const double weight = rank - std::floor(rank);
  const double below = sorted_[static_cast<size_t>(std::floor(rank)) - 1];
  const double above = sorted_[static_cast<size_t>(std::ceil(rank)) - 1];
  return below == above ? below : (1 - weight) * below + weight * above;
}

void Ranking::WriteScores(const NormalScores& scores, std::span<double> out) const {
  for (size_t first = 0; first < sorted_.size(); ++first) {
    size_t last = first;
    while (last + 1 < sorted_.size() && sorted_[last + 1] == sorted_[first]) ++last;
    const double score = scores.OfPlaces(first, last);
    for (; first < last; ++first) out[IndexAt(first)] = score;
    out[IndexAt(last)] = score;
  }
}

// The distances fall and then rise, so the greatest that is left is always at one of the two ends.
// Which one is a coin toss, so the choice is made without a branch, and on integers.
void Ranking::WriteFoldedScores(double center, const NormalScores& scores, std::span<double> out) {
  Mutable(sorted_) = (View(sorted_) - center).abs();
  const auto distance = [&](size_t place) { return std::bit_cast<uint64_t>(sorted_[place]); };
  size_t low = 0;
  size_t end = sorted_.size();
  const auto farthest = [&] { return std::max(distance(low), distance(end - 1)); };
  const auto take_farthest = [&] {
    const size_t take_high = distance(low) < distance(end - 1);
    end -= take_high;
    const size_t place = low + take_high * (end - low);
    low += 1 - take_high;
    return IndexAt(place);
  };
  while (low < end) {
    const size_t last = end - low - 1;
    const uint64_t current = farthest();
    const size_t index = take_farthest();
    while (low < end && farthest() == current) tied_.push_back(take_farthest());
    out[index] = scores.OfPlaces(end - low, last);
    for (; !tied_.empty(); tied_.pop_back()) out[tied_.back()] = out[index];
  }
}

void Ranking::WriteIndicator(double bound, std::span<double> out) const {
  const size_t split = std::ranges::upper_bound(sorted_, bound) - sorted_.begin();
  const std::span<const uint64_t> low = std::span(keys_).first(split);
  const std::span<const uint64_t> high = std::span(keys_).subspan(split);
  std::ranges::fill(out, 0.0);
  for (const uint64_t key : low.size() < high.size() ? low : high) out[key & index_mask_] = 1;
}

}  // namespace hmcd::diagnostics
