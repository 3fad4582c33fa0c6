#include "server/diagnostics/normal_scores.h"

#include "base/mutex.h"
#include "boost/math/distributions/normal.hpp"

namespace hmcd::diagnostics {
namespace {

// Larger tables aren't worth their memory once their users are gone.
constexpr size_t kLargestKeptCount = 1 << 18;

// By default Boost works in long double, which is several times slower.
using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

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

}  // namespace hmcd::diagnostics
