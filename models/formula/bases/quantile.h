#ifndef HMCD_MODELS_FORMULA_BASES_QUANTILE_H_
#define HMCD_MODELS_FORMULA_BASES_QUANTILE_H_

#include <cmath>
#include <span>

namespace hmcd::formula {

// R's default rule. `sorted` is not empty.
inline double Quantile(std::span<const double> sorted, double probability) {
  const double place = 1 + static_cast<double>(sorted.size() - 1) * probability;
  const double below = sorted[static_cast<size_t>(place) - 1];
  const double above = sorted[static_cast<size_t>(std::ceil(place)) - 1];
  const double share = place - std::floor(place);
  return below == above ? below : (1 - share) * below + share * above;
}

}  // namespace hmcd::formula

#endif  // HMCD_MODELS_FORMULA_BASES_QUANTILE_H_
