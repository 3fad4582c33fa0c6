#ifndef HMCD_SERVER_DIAGNOSTICS_RANKING_H_
#define HMCD_SERVER_DIAGNOSTICS_RANKING_H_

#include <cstdint>
#include <span>
#include <vector>

#include "hwy/contrib/sort/vqsort.h"
#include "server/diagnostics/normal_scores.h"

namespace hmcd::diagnostics {

// A sample in ascending order, where each value remembers its index. One sort gives quantiles,
// ranks and folded ranks.
class Ranking {
 public:
  // `values` are finite, and there is at least one.
  void Sort(std::span<const double> values);

  // Forgets the values whose index is `count` or more.
  void KeepFirst(size_t count);

  // Replaces the values by their distances from `center`.
  void Fold(double center);

  // Type 7 of Hyndman & Fan (1996), rounded as in R.
  double Quantile(double level) const;
  double Min() const { return entries_.front().value; }
  double Max() const { return entries_.back().value; }

  // Writes, at each value's index, the normal score of its rank.
  void WriteScores(const NormalScores& scores, std::span<double> out) const;

  // Splits the values into those above `bound` and the rest. Writes 1 at the indices of the smaller
  // part, and 0 at the others.
  void WriteIndicator(double bound, std::span<double> out) const;

 private:
  struct Entry {
    double value;
    size_t index;
  };

  void SortCloseValues(uint64_t index_mask);

  hwy::Sorter sorter_;
  std::vector<uint64_t> keys_;
  std::vector<Entry> entries_;
  std::vector<Entry> spare_;
};

}  // namespace hmcd::diagnostics

#endif  // HMCD_SERVER_DIAGNOSTICS_RANKING_H_
