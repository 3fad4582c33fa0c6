#ifndef HMCD_SERVER_DIAGNOSTICS_NORMAL_SCORES_H_
#define HMCD_SERVER_DIAGNOSTICS_NORMAL_SCORES_H_

#include <memory>
#include <vector>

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

}  // namespace hmcd::diagnostics

#endif  // HMCD_SERVER_DIAGNOSTICS_NORMAL_SCORES_H_
