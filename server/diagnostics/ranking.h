#ifndef HMCD_SERVER_DIAGNOSTICS_RANKING_H_
#define HMCD_SERVER_DIAGNOSTICS_RANKING_H_

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "hwy/contrib/sort/vqsort.h"

namespace hmcd::diagnostics {

// Blom's normal scores for the ranks of a sample: Φ⁻¹((rank - 3/8) / (count + 1/4)).
class NormalScores {
 public:
  // A table that callers with the same `count` share. Thread-safe.
  static std::shared_ptr<const NormalScores> Shared(size_t count);

  explicit NormalScores(size_t count);

  // The score of the mean rank of equal values at the places `first` to `last`, counted from zero.
  double OfPlaces(size_t first, size_t last) const { return scores_[Slot(first + last)]; }

 private:
  // Whole ranks come first, so that samples without ties touch only half of the table.
  size_t Slot(size_t twice_place) const { return twice_place / 2 + twice_place % 2 * count_; }

  size_t count_;
  std::vector<double> scores_;
};

// A sample in ascending order, where each value remembers its index. One sort gives quantiles,
// ranks and folded ranks.
class Ranking {
 public:
  // `values` are finite, and there is at least one.
  void Sort(std::span<const double> values);

  // Forgets the values whose index is `count` or more.
  void KeepFirst(size_t count);

  // Type 7 of Hyndman & Fan (1996), rounded as in R.
  double Quantile(double level) const;
  double Min() const { return sorted_.front(); }
  double Max() const { return sorted_.back(); }

  // Writes, at each value's index, the normal score of its rank.
  void WriteScores(const NormalScores& scores, std::span<double> out) const;

  // The same for the ranks of the distances from `center`. Sort must come before any further use.
  void WriteFoldedScores(double center, const NormalScores& scores, std::span<double> out);

  // Splits the values into those above `bound` and the rest. Writes 1 at the indices of the smaller
  // part, and 0 at the others.
  void WriteIndicator(double bound, std::span<double> out) const;

 private:
  size_t IndexAt(size_t place) const { return keys_[place] & index_mask_; }
  void SortCloseValues(std::span<const double> values);

  hwy::Sorter sorter_;
  std::vector<double> sorted_;
  std::vector<uint64_t> keys_;  // For each of `sorted_`, its leading bits and then its index.
  uint64_t index_mask_ = 0;
  std::vector<size_t> tied_;
};

}  // namespace hmcd::diagnostics

#endif  // HMCD_SERVER_DIAGNOSTICS_RANKING_H_
