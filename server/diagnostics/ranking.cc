#include "server/diagnostics/ranking.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace hmcd::diagnostics {
namespace {

// An integer that orders as `value` does.
uint64_t OrderedBits(double value) {
  const auto bits = std::bit_cast<int64_t>(value);
  return bits ^ ((bits >> 63) | INT64_MIN);
}

}  // namespace

// Plain integers sort fastest, so a key holds a value's leading bits and then its index. Measuring
// from one of the values spends those bits on their differences, not on a common offset.
void Ranking::Sort(std::span<const double> values) {
  const uint64_t index_mask = std::bit_ceil(values.size()) - 1;
  const double origin = values.front();
  keys_.resize(values.size());
  entries_.resize(values.size());
  for (size_t i = 0; i < values.size(); ++i) {
    keys_[i] = (OrderedBits(values[i] - origin) & ~index_mask) | i;
  }
  sorter_(keys_.data(), keys_.size(), hwy::SortAscending());
  for (size_t place = 0; place < values.size(); ++place) {
    const size_t index = keys_[place] & index_mask;
    entries_[place] = {values[index], index};
  }
  SortCloseValues(index_mask);
}

// Values whose keys differ only in the index may still be out of order.
void Ranking::SortCloseValues(uint64_t index_mask) {
  auto next = entries_.begin();
  while ((next = std::ranges::is_sorted_until(next, entries_.end(), {}, &Entry::value)) !=
         entries_.end()) {
    const auto leading_bits = [&](uint64_t key) { return key & ~index_mask; };
    const auto close = std::ranges::equal_range(keys_, leading_bits(keys_[next - entries_.begin()]),
                                                {}, leading_bits);
    const auto first = entries_.begin() + (close.begin() - keys_.begin());
    next = std::ranges::sort(first, first + close.size(), {}, &Entry::value);
  }
}

void Ranking::KeepFirst(size_t count) {
  if (count == entries_.size()) return;
  std::erase_if(entries_, [&](const Entry& entry) { return entry.index >= count; });
}

// The distances fall and then rise, so the greatest that is left is always at one of the two ends.
// The choice between them is a coin toss, and so is made without a branch.
void Ranking::Fold(double center) {
  for (Entry& entry : entries_) entry.value = std::abs(entry.value - center);
  spare_.resize(entries_.size());
  const Entry* low = &entries_.front();
  const Entry* high = &entries_.back();
  for (size_t place = spare_.size(); place-- > 0;) {
    const bool take_low =
        std::bit_cast<uint64_t>(low->value) > std::bit_cast<uint64_t>(high->value);
    spare_[place] = *(take_low ? low : high);
    low += take_low;
    high -= !take_low && place > 0;
  }
  entries_.swap(spare_);
}

double Ranking::Quantile(double level) const {
  const double rank = 1 + (entries_.size() - 1) * level;
  const double weight = rank - std::floor(rank);
  const double below = entries_[static_cast<size_t>(std::floor(rank)) - 1].value;
  const double above = entries_[static_cast<size_t>(std::ceil(rank)) - 1].value;
  return below == above ? below : (1 - weight) * below + weight * above;
}

void Ranking::WriteScores(const NormalScores& scores, std::span<double> out) const {
  for (size_t first = 0; first < entries_.size();) {
    size_t last = first;
    while (last + 1 < entries_.size() && entries_[last + 1].value == entries_[first].value) ++last;
    const double score = scores.OfPlaces(first, last);
    for (; first <= last; ++first) out[entries_[first].index] = score;
  }
}

void Ranking::WriteIndicator(double bound, std::span<double> out) const {
  const auto above = std::ranges::upper_bound(entries_, bound, {}, &Entry::value);
  const std::span<const Entry> low(entries_.begin(), above);
  const std::span<const Entry> high(above, entries_.end());
  std::ranges::fill(out, 0.0);
  for (const Entry& entry : low.size() < high.size() ? low : high) out[entry.index] = 1;
}

}  // namespace hmcd::diagnostics
